import json
import re
import warnings
from itertools import combinations

import numpy as np
import pytest

from eccmem import EccmemError, Memory, studies
from eccmem.codes import Code, hamming_encode

pytestmark = pytest.mark.filterwarnings("error")

DATA_FIRST = "# D4 D3 D2 D1 P3 P2 P1\n0111100\n1011010\n1101001\n"


def code_of(folder, text, encoding="utf-8"):
    (folder / "h.txt").write_bytes(text.encode(encoding))
    return Code("h.txt")


def bits(text):
    return int(text[::-1], 2)


def test_published_data_first_code(folder):
    code = code_of(folder, DATA_FIRST)
    assert (code.n, code.k, code.distance) == (7, 4, 3)
    assert code.encode(bits("1101")) == bits("1101001")
    assert code.decode(bits("1111001")).repaired_bits == (2,)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("cell", ["{}", "{} ", "{},", '"{}";', "{}\t", "{}.000e+00 "])
def test_as_people_save_it(folder, encoding, cell):
    rows = ["".join(cell.format(b) for b in row) for row in DATA_FIRST.split("\n")[1:]]
    code = code_of(folder, "\r\n".join(["# café", *rows]), encoding)
    assert code.encode(bits("1101")) == bits("1101001")


def test_weight_one_columns_are_the_check_bits_wherever_they_stand(folder):
    code = code_of(folder, "1010101\n0110011\n0001111")
    assert code.encode(bits("1011")) == bits("1011" + "010")


def test_memory_takes_a_matrix_of_the_right_size(folder):
    np.savetxt("h.csv", Code("hamming").matrix, "%d", ",")
    mem = Memory("8B", folder / "h.csv")
    mem.write(0, 1)
    mem.flip(0, 9)
    assert (mem.read(0).outcome, mem.peek(0) >> 64) == ("corrected", 0x83)
    code_of(folder, DATA_FIRST)
    with pytest.raises(EccmemError, match="4 data and 3 check bits, but a memory has 8, 16"):
        Memory("8B", "h.txt")


def test_a_large_code(folder):
    random = np.random.default_rng(1)
    matrix = np.hstack([random.integers(0, 2, (40, 200)), np.eye(40, dtype=int)])
    matrix[:, 2] = matrix[:, 0] ^ matrix[:, 1]
    np.savetxt("big.txt", matrix, "%d")
    code = Code("big.txt")
    assert code.distance == 3
    assert code.decode(code.encode(3**120) ^ 1 << 150).data == 3**120


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0110\n0101", "all zero in column 1"),
        ("1110\n1101", "equal columns 1, 2"),
        ("110\n1011", "h.txt:2: this row has 4 columns"),
        ("110\n1x1", "h.txt:2: column 2 holds 'x'"),
        ("1,1,0\n1,,1", "h.txt:2: a cell is empty"),
        ("1101\n1110\n1011", "columns 2-4 .* sum to zero"),
        ("#N/A,1,0\n1,0,1", "h.txt:1: column 1 holds '#'"),
        ("10\n01", "no data bits"),
        ("# nothing", "no matrix"),
        ("l 0 1 1 0 0\n1 1 0 0 1 0", "h.txt:1: column 1 holds 'l'"),
        ("2 2 2 1\n1 0 1 0\n0 1 1 1", "h.txt:1: column 1 holds '2'"),
        ("1 0 1\nand then\n1 1 0", "h.txt:2: 'and then' stands between rows"),
        ("[[1 0 ... 0 1]\n [0 1 ... 1 1]]", "h.txt:1: '...' stands for part"),
        ("10110\n01101\n11011", "equal columns|rows 1-3 sum to zero"),
        ("corects: 2\n" + DATA_FIRST, "h.txt:1: unknown key 'corects': did you mean 'corrects'"),
        ("corrects: 2\n" + DATA_FIRST, "h.txt:1: this matrix cannot tell .* 'corrects: 1'"),
        ("checks: 1, 2\n" + DATA_FIRST, "h.txt:1: checks must name 3 different columns"),
        ("bit 0: top\n" + DATA_FIRST, "h.txt:1: .* choose from left, right"),
        ("bit 0: left\nbit0: right\n" + DATA_FIRST, "h.txt:2: 'bit 0' is repeated"),
        ("p[0] = ^(d & 4'hB);\ns[1] = ^(c & 7'h1D);", "h.txt:2: a second signal"),
        ('{"H": [[1, 2]]}', "row 1 of the matrix"),
        ('{"H": [[1, 0]', "h.txt:1: not valid JSON"),
        ("3 2\n2 2\n1 1 2\n2 2\n1\n2\n1 2\n1 3\n1 2", "disagree"),
    ],
)
def test_faults_are_named(folder, text, message):
    with pytest.raises(EccmemError, match=message):
        code_of(folder, text)


def joined(matrix, cell=" ", row="\n"):
    return row.join(cell.join(map(str, line)) for line in matrix)


def masks(matrix):
    return [int("".join(map(str, row[::-1])), 2) for row in matrix]


def alist(matrix, pad=False):
    sides = [[np.flatnonzero(line) + 1 for line in side] for side in (matrix.T, matrix)]
    most = [max(map(len, side)) for side in sides]
    lists = [
        [*ones, *[0] * (top - len(ones)) * pad]
        for side, top in zip(sides, most, strict=True)
        for ones in side
    ]
    return joined([matrix.T.shape, most, *(map(len, side) for side in sides), *lists])


def matlab_display(h):
    blocks = (
        f"  Columns {at + 1} through {at + 5}\n\n{joined(h[:, at : at + 5], '     ')}\n"
        for at in range(0, h.shape[1], 5)
    )
    return "H =\n\n" + "\n".join(blocks)


def rtl(h, line, part):
    k = h.shape[1] - len(h)
    lines = [line.format(j=j, bit=k + j, k=k, n=h.shape[1], mask=m) for j, m in enumerate(part)]
    return "// parity\n" + "\n".join(reversed(lines))


def data_part(h):
    return h[:, : -len(h)]


def generator(h):
    return np.hstack([np.eye(h.shape[1] - len(h), dtype=int), data_part(h).T])


FORMS = {
    "print": str,
    "print of floats": lambda h: str(h * 1.0),
    "print of booleans": lambda h: str(h == 1),
    "print of each row": lambda h: "\n".join(map(str, h)),
    "repr": lambda h: repr(h.astype("u1")),
    "repr of floats": lambda h: f"H = np.{h * 1.0!r}",
    "list": lambda h: str(h.tolist()),
    "C": lambda h: f"int H[{len(h)}][99] = {{\n{{{joined(h, ', ', '}, {')}}}\n}};",
    "MATLAB": lambda h: f"[{joined(h, ' ', '; ')}]",
    "MATLAB script": lambda h: f"% my code\nH = [{joined(h, ', ', ';' + chr(10))}];",
    "MATLAB, continued": lambda h: f"H = [ ...\n{joined(h, ' ', '; ...' + chr(10))} ];",
    "MATLAB display": matlab_display,
    "LaTeX": lambda h: (
        "$$H = \\begin{pmatrix}\n" + joined(h, " & ", " \\\\\n") + "\\end{pmatrix}$$"
    ),
    "LaTeX array": lambda h: (
        "\\left[\\begin{array}{cc|c}" + joined(h, "&", "\\\\ \\hline ") + "\\end{array}\\right]"
    ),
    "titled": lambda h: f"Table 1: a code for 64 bits\nH =\n{h}\n\nFrom the 2nd edition",
    "labelled": lambda h: joined(
        [[f"d{n}" for n in range(h.shape[1])], *([f"p{j}", *row] for j, row in enumerate(h))], ","
    ),
    "pandas": lambda h: joined(
        [["", *range(h.shape[1])], *([j, *r] for j, r in enumerate(h))], ","
    ),
    "JSON": lambda h: json.dumps({"k": 5, "G": [[1]], "H": h.tolist()}, indent=1),
    "JSON generator": lambda h: json.dumps({"G": generator(h).tolist()}),
    "named generator": lambda h: f"G = [{joined(generator(h), ' ', '; ')}]",
    "alist": alist,
    "padded alist": lambda h: alist(h, pad=True),
    "transposed alist": lambda h: alist(h.T),
    "masks": lambda h: "\n".join(f"0x{mask:016X}" for mask in masks(data_part(h))),
    "C masks": lambda h: f"m[] = {{{'ULL, '.join(map(hex, masks(data_part(h))))}}};",
    "encoder": lambda h: rtl(h, "assign p[{j}] = ^(d & {k}'h{mask:X});", masks(data_part(h))),
    "wide encoder": lambda h: rtl(h, "o[{bit}] = ^(o & {n}'b{mask:_b});", masks(data_part(h))),
    "decoder": lambda h: rtl(h, "s[{j}] = ^(word & {n}'h{mask:X});", masks(h)),
}
LOOKALIKES = {
    "matrix: generator": generator,
    "identity: omitted": data_part,
    "bit 0: right": np.fliplr,
}
SMALL = np.array([[*map(int, row)] for row in ("110111000", "101100100", "011100010", "111010001")])
SMALL_AND_LARGE = pytest.mark.parametrize("h", [SMALL, Code("hsiao").matrix], ids=["9", "72"])


@SMALL_AND_LARGE
@pytest.mark.parametrize("form", FORMS)
def test_as_people_paste_and_publish_it(folder, form, h):
    assert code_of(folder, FORMS[form](h)).matrix.tolist() == h.tolist()


@pytest.mark.parametrize("line", LOOKALIKES)
def test_a_lookalike_is_told_the_line_that_makes_it_right(folder, line):
    h = Code("hsiao").matrix
    text = joined(LOOKALIKES[line](h))
    with pytest.warns(UserWarning, match=f"add the line '{line}'") as said:
        unsaid = code_of(folder, text)
    assert code_of(folder, f"{text}\n{line}").matrix.tolist() == h.tolist()
    otherwise = re.search(r"if not, '(.*)'", str(said[0].message))[1]
    with warnings.catch_warnings(record=True) as later:
        warnings.simplefilter("always")
        assert (code_of(folder, f"{otherwise}\n{text}").matrix == unsaid.matrix).all()
    assert not any(line in str(warning.message) for warning in later)


def test_a_generator_too_tall_to_be_anything_else_is_told_so(folder):
    h = np.array(
        [[c >> row & 1 for c in sorted(range(1, 128), key=int.bit_count)] for row in range(7)]
    )
    with pytest.raises(EccmemError, match="add the line 'matrix: generator'"):
        code_of(folder, joined(generator(np.roll(h, -7, axis=1))))


def test_a_cyclic_generator_keeps_its_codewords(folder):
    rows = ["1101000", "0110100", "0011010", "0001101"]
    with pytest.warns(UserWarning, match="not systematic"):
        code_of(folder, "\n".join(["matrix: generator", *rows]))
    code = code_of(folder, "\n".join(["matrix: generator", "checks: 5-7", *rows]))
    assert [code.decode(bits(row)).status for row in rows] == ["clean"] * 4


def positional(n, *, extended):
    rows = [[p >> j & 1 for p in range(1, n + 1 - extended)] for j in range(n.bit_length())]
    return joined([*([*row, 0] for row in rows), [1] * n] if extended else rows)


def test_the_textbooks_secded_with_its_row_of_ones(folder, cli):
    (folder / "h.txt").write_text(positional(20, extended=True))
    shown = json.loads(cli("code", "show", "h.txt", "--json")[1])
    assert (shown["n"], shown["k"], shown["distance"]) == (20, 14, 4)
    assert shown["file_columns"][14:] == [1, 2, 4, 8, 16, 20]
    assert "14-19 are the file's columns 1, 2, 4, 8, 16, 20" in cli("code", "show", "h.txt")[1]


def test_told_its_checks_it_encodes_as_the_textbook_does(folder):
    with pytest.warns(UserWarning, match="add the line 'checks: 1, 2, 4, 8, 11'"):
        unsaid = code_of(folder, positional(11, extended=True))
    assert joined(unsaid.matrix) == positional(11, extended=True)
    code = code_of(folder, "Checks: 1 2 4 8 11\n" + positional(11, extended=True))
    for data in range(64):
        word = hamming_encode(f"{data:06b}"[::-1], extended=True).codeword
        assert code.encode(data) >> 6 == bits("".join(word[p - 1] for p in (1, 2, 4, 8, 11)))


def test_bursts_follow_the_files_order(folder):
    (folder / "h.txt").write_text(positional(10, extended=False))
    (row,) = studies.patterns("h.txt", burst=2).rows
    assert (row["uncorrectable"], row["total"]) == (1, 9)  # only 7 ^ 8 is no position


DISTANCE_5 = "10100000\n10010000\n11001000\n11000100\n01000010\n01000001\n"


def test_told_to_it_corrects_two_flips(folder, cli):
    with pytest.warns(UserWarning, match="add the line 'corrects: 2'"):
        assert code_of(folder, DISTANCE_5).decode(0b11).status == "uncorrectable"
    code = code_of(folder, '"corrects: 2",,,\n' + DISTANCE_5)
    for pair in combinations(range(8), 2):
        decoded = code.decode(code.encode(2) ^ sum(1 << bit for bit in pair))
        assert (decoded.data, decoded.repaired_bits) == (2, pair)
        assert f"Bits {pair[0]} and {pair[1]}" in decoded.explanation
    for row in studies.patterns("h.txt", flips=range(1, 9)).rows:
        assert row["silent"] == pytest.approx(row["theory"])
    (row,) = studies.channel("h.txt", ber=0.1, words=50_000, seed=1).rows
    assert row["low"] < row["theory"] < row["high"]
    assert code_of(folder, cli("code", "show", "h.txt")[1]).decode(0b11).status == "corrected"


def test_a_code_can_be_told_only_to_detect(folder):
    decoded = code_of(folder, "corrects: 0\n" + DATA_FIRST).decode(1)
    assert (decoded.status, "only detects" in decoded.explanation) == ("uncorrectable", True)


def test_a_shown_code_keeps_the_checks_that_it_was_told(folder, cli):
    told = code_of(folder, "checks: 2-4\n" + DATA_FIRST)
    assert code_of(folder, cli("code", "show", "h.txt")[1]).encode(1) == told.encode(1)


def test_a_command_warns_once(cli, scenario, folder):
    (folder / "h.txt").write_text(joined(np.fliplr(Code("hsiao").matrix)))
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        status, _, err = cli("run", scenario("read: 0", memory="code: h.txt"))
    assert (status, err.count("add the line")) == (0, 1)
