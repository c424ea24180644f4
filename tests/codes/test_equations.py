"""Codes from equations: the same checks as an independent reader finds, or a refusal."""

import json
import re
import warnings
from random import Random

import encoders
import pytest
from encoders import WORDS, needs

from eccmem import EccmemError, studies
from eccmem.codes import Code, code_verilog
from eccmem.codes.catalogue import find_code
from eccmem.codes.listing import listing

MASKS = 0xD348, 0xAAA4, 0x6592, 0x1C71, 0xFC0F, 0x03FF


def read(folder, text):
    (folder / "e.txt").write_text(text, "utf-8")
    return Code("e.txt")


def checks(code, words=WORDS):
    return [code.encode(word) >> code.k for word in words]


def by_masks(masks, invert=0):
    return [sum((w & m).bit_count() % 2 << j for j, m in enumerate(masks)) ^ invert for w in WORDS]


@pytest.mark.filterwarnings("ignore::UserWarning")  # ours, of weak codes
@pytest.mark.parametrize(
    ("write", "run", "least"),
    [
        pytest.param(encoders.verilog, encoders.simulate, 1, marks=needs("iverilog")),
        pytest.param(encoders.odd_verilog, encoders.simulate, 0.3, marks=needs("iverilog")),
        pytest.param(encoders.c_function, encoders.compile_and_run, 1, marks=needs("cc")),
        pytest.param(encoders.odd_c, encoders.compile_and_run, 0.3, marks=needs("cc")),
    ],
)
def test_against_a_simulator_and_a_compiler(folder, write, run, least):
    sources = {f"e{seed}": write(Random(seed), f"e{seed}") for seed in range(120)}
    understood = 0
    for source, expected in zip(sources.values(), run(sources), strict=True):
        try:
            code = read(folder, source)
        except EccmemError as error:
            assert least < 1, f"{error}\n{source}"  # noqa: PT017
            continue
        assert checks(code) == expected, source
        understood += 1
    assert understood >= least * len(sources)


def test_vhdl(folder):
    for seed in range(20):
        text, masks, invert = encoders.vhdl(Random(seed), "ecc")
        assert checks(read(folder, text)) == by_masks(masks, invert), text


def each(line, masks=MASKS, joint=" ^ ", term="d[{}]", first=0):
    def terms(mask):
        return joint.join(term.format(bit + first) for bit in encoders.ones(mask))

    rows = enumerate(masks)
    return "\n".join(
        line.format(j=j + first, at=16 + j, m=m, h=m | 1 << 16 + j, x=terms(m)) for j, m in rows
    )


STYLES = {
    "descending labels": ("\n".join(each("CB{j} = {m:#06x}").split("\n")[::-1]), 0),
    "titled data sheet": (
        "Table 3: check bits (EDAC)\n" + each("C{j} = {x}", joint=" ⊕ ", term="D{}"),
        0,
    ),
    "numbered from one": (each("P{j} = {x}", joint=" XOR ", term="D{}", first=1), 0),
    "fenced": ("```verilog\n" + each("c[{j}] = {x};") + "\n```", 0),
    "sums": (each("c{j} = {x}", joint=" + ", term="d{}"), 0),
    "defines": (each("#define ECC_MASK_{j} {m:#x}UL"), 0),
    "indexed masks": (each("mask[{j}] = {m:#x};"), 0),
    "python list": (f"masks = [{', '.join(map(hex, MASKS))}]", 0),
    "parity calls": (each("p{j} = parity(data & {m:#x});"), 0),
    "in place": (each("w[{at}] = ^(w & 22'h{m:X});") + "\nw ^= 22'h120000;", 0x12),
    "syndromes": (each("syndrome[{j}] = ^((w ^ 22'h120000) & 22'h{h:X});"), 0x12),
    "syndromes of two inputs": (each("syn[{j}] = chk[{j}] ^ {x};"), 0),
    "a directive": ("invert: 0x12\n" + each("c[{j}] = {x};"), 0x12),
    "a register": (
        "module m(input clk, rst_n, input [15:0] d, output reg [5:0] c);\n"
        "always @(posedge clk) if (!rst_n) c <= 0; else begin\n"
        + each("c[{j}] <= {x};")
        + "\nend\nendmodule",
        0,
    ),
    "a Verilog function": (
        "module m(d, w); input [15:0] d; output [21:0] w;\nassign w = {f(d), d};\n"
        "function [5:0] f; input [15:0] d; begin\n"
        + each("f[{j}] = {x};")
        + "\nend endfunction endmodule",
        0,
    ),
    "a VHDL function": (
        "function ecc(d : std_logic_vector(15 downto 0)) return std_logic_vector is\n"
        "variable c : std_logic_vector(5 downto 0);\nbegin\n"
        + each("c({j}) := {x};", joint=" xor ", term="d({})")
        + "\nfor i in 0 to 1 loop c(i) := not c(i); end loop;\nreturn c;\nend;",
        0x03,
    ),
    "C macros": (
        "#ifndef E_H\n#define E_H\n#define BIT(x, n) \\\n (((x) >> (n)) & 1)\n"
        "static inline u8 ecc(u16 d) { u8 c = 0;\n"
        + each("c |= ({x}) << {j};", term="BIT(d, {})")
        + "\nreturn c; }\n#endif",
        0,
    ),
}


@pytest.mark.parametrize("style", STYLES)
def test_styles(folder, style):
    text, invert = STYLES[style]
    code = read(folder, text)
    assert (code.n, checks(code)) == (22, by_masks(MASKS, invert))


@pytest.mark.parametrize("name", ["s_checksum_o", "s_out", "s", "syndrome_o", "synth_ecc"])
def test_a_name_alone_does_not_make_an_encoder_a_decoder(folder, name):
    with warnings.catch_warnings(record=True, action="always") as caught:
        code = read(folder, each(name + "[{j}] = {x};"))
    assert (code.n, checks(code)) == (22, by_masks(MASKS))
    asks = any("add the line 'identity: included'" in str(one.message) for one in caught)
    assert asks != name.startswith("s_")


def test_a_check_over_the_other_checks_and_hammings_positions(folder):
    code = read(folder, each("c[{j}] = ^(d & 16'h{m:X});", MASKS[:5]) + "\nc[5] = ^{d, c[4:0]};")
    assert all(code.encode(word).bit_count() % 2 == 0 for word in WORDS)
    assert code.n == 22
    textbook = read(folder, "p1 = d3 ^ d5 ^ d7\np2 = d3 ^ d6 ^ d7\np4 = d5 ^ d6 ^ d7")
    interleaved = "module m(input [3:0] d, output [6:0] w);\nassign w = "
    interleaved += "{d[3:1], ^d[3:1], d[0], d[0] ^ d[2] ^ d[3], d[0] ^ d[1] ^ d[3]};\nendmodule"
    for code in (textbook, read(folder, interleaved)):
        assert checks(code, range(16)) == checks(Code("sec4"), range(16))


@pytest.mark.parametrize("name", ["hamming16", "hsiao", "sec11"])
def test_our_own_verilog_reads_back(folder, name):
    assert checks(read(folder, code_verilog(name)), range(99)) == checks(Code(name), range(99))


def test_a_weak_code_is_read_as_it_is_with_its_bits_named(folder):
    masks = 0x410A, 0x28B4, 0x65C0, 0x0E21, 0x7C0D, 0x81AD
    text = "assign w[15:0] = d[15:0];\n" + each("assign w[{at}] = ^(d & 16'h{m:X});", masks)
    with pytest.warns(
        UserWarning, match="a flip in data bits 1, 4, 6, 9, 12 and 15 fails the same"
    ):
        code = read(folder, text)
    assert (code.n, code.k, code.distance) == (22, 16, 2)
    assert studies.patterns(code, flips=1).rows[0]["corrected"] == 22 - 2 * 6
    assert "in only 10 of its bits (but nothing, if this is read as a matrix file)" in listing(
        find_code(code)
    )
    with pytest.warns(UserWarning, match="add the line 'identity: omitted'"):
        read(folder, each("{m:#x}", masks))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("const short t[2] = {0xD3, 0xA6};\nconst char odd = 0x2;", "2: odd .* 'invert: 0x2'"),
        ("const int t[2][2] = {\n{0x1, 0x2}, {0x3, 0x4}};", "2: .* which half comes first"),
        (each("c[{j}] = {x};") + "\nc[6] = d[0] & d[1];", "7: this makes c no parity"),
        (each("c[{j}] = {x};") + "\nc[7] = d[0] ^ d[1];", "c has no number 6"),
        (each("c[{j}] = {x};") + "\nc[5] = d[0] ^ d[1];", "7: c is already assigned on line 6"),
        (each("c[{j}] = {x};") + "\nall = ^d[15:0] ^ d[1];", "7: a second signal, all"),
        (each("c[{j}] = {x};") + "\nc[6] = c[6] ^ d[1];", "7: c is used .* in its own equation"),
        ("c[0] = hi[0] ^ lo[1];\nc[1] = hi[1] ^ lo[0];", "1: a second signal, lo"),
        ("c[0] = d[0] ^ d[1];\nc[1] = odd_parity(d & 0x3);", "2: odd_parity is not defined"),
        (
            "c[0] = d[0] ^ d[1];\nfoo u(d, c);\nc[1] = d[1] ^ d[2];",
            "2: an instance of the module foo",
        ),
        ("c[0] = d[0] ^ d[1];\nfoo #(8) u(d, c);", "2: an instance of the module foo"),
        ("import edac::*;\nassign c[0] = d[0] ^ d[1];", "1: an import is not read"),
        ("c[0] = d[0] ^ d[1];\nfoo bar;\nc[1] = d[1] ^ d[2];", "2: expected '='"),
        ("#ifdef A\nc0 = d0 ^ d1;\n#endif", "1: .* depend on how it is built"),
        ("invert: 0x1\n" + each("c[{j}] = ~({x});"), "1: the equations already invert 0x3f"),
        ("1 0\n0 1\n1 1", "3 rows of 2 columns must be transposed"),
        (code_verilog("sec4").replace("== 3'h3", "== 3'h5"), "repairs bit 0 at the syndrome 0x5"),
        (code_verilog("sec4") + code_verilog("hsiao4"), "hsiao4_encoder has another code"),
    ],
    ids=lambda text: text[-30:],
)
def test_refusals_name_the_line(folder, text, message):
    with pytest.raises(EccmemError, match=message):
        read(folder, text)


def test_damaged_source_is_read_or_refused(folder):
    random = Random(1)
    sources = [text for text, _ in STYLES.values()] + [encoders.vhdl(random, "e")[0]]
    sources += [write(random, "e") for write in (encoders.verilog, encoders.c_function) * 2]
    refused = 0
    for _ in range(500):
        words = re.findall(r"\w+|\W", random.choice(sources))
        for _ in range(random.randint(1, 3)):
            others = re.findall(r"\w+|\W", random.choice(sources))
            at = random.randrange(len(words))
            words[at : at + random.randrange(3)] = random.choices(others, k=random.randrange(3))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                read(folder, "".join(words))
            except EccmemError:
                refused += 1
    assert 0 < refused < 500


H = [[1, 0, 0, 1, 1, 0, 1], [0, 1, 0, 1, 0, 1, 1], [0, 0, 1, 0, 1, 1, 1]]
G = [
    [1, 1, 0, 1],
    [1, 1, 1, 0],
    [1, 0, 1, 1],
    [0, 1, 0, 0],
    [0, 0, 0, 1],
    [0, 0, 1, 0],
    [1, 0, 0, 0],
]
SELECTOR = [[int(column == place) for column in range(7)] for place in (6, 3, 5, 4)]


@pytest.mark.parametrize("keys", ["HGR", "HG", "HR"])
def test_einsims_generator_and_selector_give_the_order_of_the_data(folder, keys):
    given = {key: {"H": H, "G": G, "R": SELECTOR}[key] for key in keys}
    assert checks(read(folder, "// a comment\n" + json.dumps(given)), [1, 2, 4, 8]) == [7, 3, 6, 5]


@pytest.mark.parametrize("form", ["```json\n{}\n```\n", "My code\n{}\nFrom a paper.", "code = {};"])
@pytest.mark.parametrize("indent", [None, 1])
def test_json_among_other_words_keeps_its_keys(folder, form, indent):
    text = json.dumps({"H": H, "bit 0": "right", "invert": 5}, indent=indent)
    assert checks(read(folder, form.format(text)), range(16)) == checks(
        read(folder, text), range(16)
    )
    assert read(folder, form.format(text)).encode(0) == 5 << 4


def test_a_generator_of_another_code_is_refused(folder):
    with pytest.raises(EccmemError, match="G and H are not of one code"):
        read(folder, json.dumps({"H": H, "G": G[::-1]}))


def test_an_encoder_is_probed():
    def encoder(data):
        return sum((data & m).bit_count() % 2 << j for j, m in enumerate(MASKS)) ^ 0x12

    code = Code.from_encoder(encoder, data_bits=16)
    assert (code.distance, checks(code)) == (4, by_masks(MASKS, 0x12))
    for function, message in (
        (lambda data: encoder(data) ^ (data & 0x111 == 0x111), "not affine: for the data 0x"),
        (lambda data: encoder(data) << 16 | data, "gives the whole codeword"),
        (lambda data: None, "gives None for the data 0x0"),
    ):
        with pytest.raises(EccmemError, match=message):
            Code.from_encoder(function, data_bits=16)


@pytest.mark.parametrize(("literal", "invert"), [("022", 0x12), ("022u", 0x12), ("22", 0x16)])
def test_in_c_a_leading_zero_means_octal(folder, literal, invert):
    lines = each("c |= __builtin_parity(d & {m:#x}) << {j};")
    code = read(folder, f"u8 ecc(u16 d) {{ u8 c = 0;\n{lines}\nreturn c ^ {literal}; }}")
    assert checks(code) == by_masks(MASKS, invert)
