"""Checks that are stored inverted, and `corrects: 2 adjacent`, in a user's matrix."""

import json

import pytest
from naive_codes import NaiveCode

from eccmem import EccmemError, Memory, studies
from eccmem.codes import Code

# OpenTitan's inverted (39,32).
MASKS = 0x2606BD25, 0xDEBA8050, 0x413D89AA, 0x31234ED1, 0xC2C1323B, 0x2DCC624C, 0x98505586


@pytest.fixture
def inverted(cli, folder):
    def make(name, mask):
        (folder / "inv.txt").write_text(f"invert: {mask:#x}\n" + cli("code", "show", name)[1])
        return Code("inv.txt")

    return make


def test_a_published_code(folder, cli):
    (folder / "h.txt").write_text("\n".join(["invert: 0x2A", *map(hex, MASKS)]))
    code = Code("h.txt")
    assert code.encode(0xDEADBEEF) >> 32 == 0x25
    assert (code.decode(0).syndrome, code.distance) == (0x2A, 4)
    (folder / "again.txt").write_text(cli("code", "show", "h.txt")[1])
    assert Code("again.txt").encode(0xDEADBEEF) >> 32 == 0x25
    assert json.loads(cli("code", "show", "h.txt", "--json")[1])["invert"] == "0x2a"


def test_a_dead_sram_that_reads_as_zeros_is_caught(inverted):
    outcomes = []
    for code in ("hsiao32", inverted("hsiao32", 0x03)):
        mem = Memory("1KiB", code)
        assert mem.read(0) == (0, "clean", 0)
        mem.fill(7)
        mem.fail("chip", chip=0, value=0)
        outcomes.append((mem.read(4).outcome, mem.census().uncorrectable))
    assert outcomes == [("undetected", 0), ("uncorrectable", 256)]


@pytest.mark.parametrize("role", ["code", "on_die"])
@pytest.mark.parametrize("subscribed", [False, True])
def test_inversion_changes_nothing_about_flips(inverted, role, subscribed):
    name = "hamming" if role == "code" else "ondie"
    ends = []
    for code in (name, inverted(name, 0xA5)):
        mem = Memory("16KiB", scrub="1s", ecs="1s", seed=1, **{"on_die": "ondie", role: code})
        if subscribed:
            mem.subscribe(id)
        mem.fill("random", size="8KiB")
        mem.irradiate("20/s")
        mem.advance("30s")
        mem.write_bytes(3, b"abc")
        values = mem.read_words(0, 2048).values.tolist()
        ends.append((values, mem.counts, mem.upsets, mem.census(), mem.hidden))
    assert ends[0] == ends[1]


def test_a_memory_equals_the_naive_decoder(inverted):
    mem, naive = Memory("8B", inverted("hamming32", 0x15)), NaiveCode("inv.txt")
    for bits in ([], [3], [35], [3, 35], [1, 2, 38]):
        mem.write_words(0, [0xCAFE, 0])
        assert (mem.peek(0),) == naive.encode((0xCAFE,))
        mem.flip(0, bits)
        (value,), _, syndrome = naive.decode((mem.peek(0),))
        assert mem.read(0)[::2] == (value, syndrome)


def test_studies_give_the_same_rows(inverted):
    def rows(code):
        found = studies.patterns(code, flips=[1, 3], dead_chips=1).rows
        found += studies.scrub("1KiB", code=code, time="1y", trials=999, seed=1).rows
        return [row | {"code": ""} for row in found]

    assert rows(inverted("hsiao32", 0x2A)) == rows("hsiao32")


def test_adjacent_flips_follow_the_order_of_the_file(cli, folder):
    matrix = Code("secdaec8").matrix[:, ::-1]
    text = "\n".join("".join(map(str, row)) for row in matrix)
    (folder / "h.txt").write_text(f"corrects: 2 adjacent\nbit 0: left\n{text}")
    (folder / "again.txt").write_text(cli("code", "show", "h.txt")[1])
    with pytest.warns(UserWarning, match="again.txt: .* if bit 0 is on the right"):
        again = Code("again.txt")
    for code in ("h.txt", again):
        (row,) = studies.patterns(code, burst=2).rows
        assert (row["corrected"], row["total"]) == (12, 12)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("invert: 0x80", "h.txt:1: invert 0x80 is wider than the 7 check bits"),
        ("invert: 12", "h.txt:1: invert is a mask of check bits in hex or binary"),
        ("corrects: 2 adjacent", r"h.txt:1: this matrix cannot tell bits \d+, \d+ from bits"),
    ],
)
def test_refusals(cli, folder, line, message):
    (folder / "h.txt").write_text(f"{line}\n" + cli("code", "show", "hsiao32")[1])
    with pytest.raises(EccmemError, match=message):
        Code("h.txt")
