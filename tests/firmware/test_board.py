"""Programs as a firmware engineer runs them: from Python, a scenario and the command line."""

import json
import struct
import subprocess
import sys
from pathlib import Path

import pytest
import thumb
from scenario_validator import validate

from eccmem import EccmemError
from eccmem.firmware import Board, extra
from eccmem.firmware.program import shipped_programs

FLASH, SPIN = 0x08000000, 0xE7FE


def program(folder, code, **options):
    (folder / "p.elf").write_bytes(thumb.elf(code, **options))
    return "p.elf"


def checksum():
    state, samples, total = 1, [], 0
    for _ in range(128):
        state = (state * 1664525 + 1013904223) % 2**32
        samples.append(state >> 8)
    for sample in sorted(samples):
        total = (total * 31 + sample) % 2**32
    return total


def at_main_loop(**settings):
    board = Board("handler", seed=1, **settings)
    board.run(until="main_loop")
    return board


def test_a_program_computes_what_python_does():
    board = Board("checksum")
    board.run()
    assert (board.output, board.value("result")) == (f"{checksum():08x}\n", checksum())


def test_the_monitor_latches_what_sts_example_gives():
    board = at_main_loop()
    board.memory.write(0x40, 0x123456789ABCDEFF)
    board.memory.flip(0x40, 12)
    board.run(until="ecc_irq")
    read = board._system.peripherals.peek
    assert [read(0x52009020 + offset) for offset in (4, 8, 12, 16)] == [
        1,
        8,
        0x9ABCCEFF,
        0x12345678,
    ]


def test_the_handler_repairs_and_reloads():
    board = at_main_loop()
    board.memory.flip(board.address("table+40"), 70)
    board.memory.flip(board.address("table+48"), 1, 2)
    assert board.memory.census().clean == 65536 - 2
    board.run("2ms")
    values = [board.value(name) for name in ("error_count", "reload_count", "wrong_count")]
    assert (values, board.memory.census().clean) == ([1, 1, 0], 65536)


def test_a_stuck_cell_interrupts_on_every_pass():
    board = at_main_loop()
    board.memory.stick(board.address("table"), 63, 1)
    board.run("9.5ms")
    assert board.value("error_count") == board.value("passes") == 10


def test_a_byte_in_ram_that_nobody_wrote_is_an_ecc_error():
    for power_on, errors in (("zeros", 0), ("random", 1)):
        board = Board("uninitialised", power_on=power_on, seed=1)
        board.run()
        assert (board.value("error_count"), board.status) == (errors, 0)


def test_a_lost_word_is_a_bus_fault_at_its_source_line():
    board = Board("checksum")
    board.run(until="add_up")
    board.memory.flip(board.address("samples+8"), 0, 1)
    board.run()
    source = shipped_programs()["checksum"].with_suffix(".c").read_text().splitlines()
    line = next(n for n, text in enumerate(source, 1) if "combine(result" in text)
    address = 0x20000000 + board.address("samples+8")
    cause = f"a BusFault (a lost word at {address:#x})"
    first, _, flip = board.message.split("\n  ")
    assert first == f"crashed: {cause} in add_up (checksum.c:{line})"
    assert flip.startswith("Bits 0 and 1 of samples[2] had flipped.")


@pytest.mark.parametrize(("code", "is_right"), [("hsiao32", True), ("none32", False)])
def test_code_that_has_run_from_ram_is_fetched_again_after_a_flip(code, is_right):
    board = Board("checksum", ram="ssram1", code=code)
    for _ in range(2):
        board.run(until="mix")
    board.memory.flip(board.address("mix") & ~3, 16 + 6 * (board.address("mix") % 4 == 0))
    board.run()
    assert (board.output == f"{checksum():08x}\n") == is_right
    assert board.memory.counts.corrected == is_right


def test_sleep_is_free_and_radiation_acts_in_it(folder):
    board = Board(program(folder, [0xBF30, thumb.branch(-1)]), seed=1, scrub="1h")
    board.memory.irradiate("1/d")
    board.run("1y", max_work=1e6)
    assert 300 < board.memory.strikes < 430
    assert board.memory.counts.corrected >= board.memory.strikes - 1


def test_a_program_that_spins_on_a_register_is_stuck_until_it_has_a_value(folder):
    wait = [*thumb.constant(0, 0x58020010), 0x6801, 0x2900, 0xD0FC, 0x2018]
    elf = program(folder, [*wait, *thumb.constant(1, 0x20026), 0xBEAB], address=FLASH)
    board = Board(elf)
    board.run()
    assert board.state == "stuck"
    assert "waits for GPIOA+0x10 at 0x58020010" in board.message
    mend = board.message.split("'")[-2]
    (folder / "mine.yaml").write_text(f"extends: stm32h743\n{mend}\n")
    board = Board(elf, "mine.yaml")
    board.run()
    assert board.status == 0


def test_a_program_reaches_no_file_or_command(folder):
    for operation in (0x01, 0x0E, 0x12):  # open, remove and system
        code = [0x2000 | operation, *thumb.constant(1, 0x110), 0xBEAB, SPIN, 0]
        text = struct.unpack("<4H", b"touch x\0")
        board = Board(program(folder, [*code, 0x11C, 0, 7, 0, 7, 0, *text]))
        board.run("1ms")
        assert board._system.cpu["r0"] == 0xFFFFFFFF
    assert [path.name for path in folder.iterdir()] == ["p.elf"]


def test_endless_output_is_bounded_text_and_ends_at_the_work_limit(cli, folder):
    loop = [0x2004, *thumb.constant(1, 0x10E), 0xBEAB, thumb.branch(-6)]
    elf = program(folder, [*loop, *struct.unpack("<1002H", b"\x1b[2J" * 500 + b"\n\0\0\0")])
    status, text, _ = cli("run", elf, "--max-work", "3e5")
    assert (status, "\x1b" in text, len(text) < 3 << 20) == (1, False, True)
    assert "at the work limit of 3e+05" in text
    assert "the output is cut off here" in text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (thumb.elf([SPIN], machine=243), "built for RISC-V: build it for a Cortex-M"),
        (thumb.elf([SPIN])[:200], "is truncated or damaged"),
        (thumb.elf([SPIN], address=0x70000000), "fits neither mps2-an500 nor stm32h743"),
        (b":020000040800F2\n", "is no ELF file"),
    ],
    ids=range(4),
)
def test_a_bad_program_gets_one_message(cli, folder, content, message):
    (folder / "p.elf").write_bytes(content)
    status, text, error = cli("run", "p.elf")
    assert (status, text, error.count("\n")) == (2, "", 1)
    assert message in error


def test_what_a_program_lacks_is_named(folder):
    with pytest.raises(EccmemError, match="is stripped, so it has no symbol 'main'"):
        Board(program(folder, [SPIN])).run(until="main")
    with pytest.raises(EccmemError, match="reaches 0x8000000, outside the memories of mps2-an500"):
        Board("handler", "mps2-an500")
    with pytest.raises(EccmemError, match="this needs a place in dtcm: choose axi as the ram"):
        Board("handler", ram="dtcm").address("table")
    with pytest.raises(EccmemError, match="past the end of table, which has 256 bytes"):
        Board("handler").address("table+256")
    with pytest.raises(EccmemError, match="will never end"):
        Board(program(folder, [SPIN])).run()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("clok: 1MHz", "b.yaml:2: unknown key 'clok' in board: did you mean 'clock'?"),
        ("clock: fast", "b.yaml:2: board clock: 'fast' is no frequency"),
        ("memories: {x: {address: 0x20001000, size: 1KiB}}", "b.yaml:2: ssram2 and x overlap"),
        ("memories: {x: {address: 0x30000000, size: 100B}}", "multiples of 1KiB"),
        ("registers: {0x50000000: 1}", "b.yaml:2: 0x50000000 is outside every range"),
        ("version: 2", "later than this eccmem reads"),
    ],
)
def test_a_bad_board_file_is_refused_at_its_line(cli, folder, line, message):
    (folder / "b.yaml").write_text(f"extends: mps2-an500\n{line}\n")
    assert message in cli("run", shipped_programs()["checksum"], "--board", "b.yaml")[2]


def test_without_the_extra_one_line_says_what_to_install(cli, monkeypatch):
    monkeypatch.setattr(extra, "find_spec", lambda name: None)
    error = cli("run", shipped_programs()["checksum"])[2]
    assert error == "eccmem: running firmware needs the extra 'firmware': " + extra.ADVICE + "\n"


def run(cli, elf, *steps, options=()):
    document = {"firmware": {"elf": elf}, "memory": {"seed": 1}, "steps": steps}
    validate(json.loads(json.dumps(document)))
    Path("s.yaml").write_text(json.dumps(document))
    return cli("run", "s.yaml", *options)


def test_a_scenario_tests_a_handler_on_every_bit(cli):
    body = [{"flip": {"address": "table+40", "bits": ["$bit"]}}, {"advance": "1ms"}]
    expect = {"variables": {"error_count": 72}, "output": "all well", "state": "running"}
    loop = {"for": {"name": "bit", "from": 0, "to": 71, "steps": body}}
    steps = {"until": "main_loop"}, loop, {"expect": expect}
    status, text, _ = run(cli, "handler", *steps, options=["--json"])
    (result,) = json.loads(text)["scenarios"]
    assert (status, result["expectations"]) == (0, 3)
    assert result["boots"][0]["firmware"]["output"] == "all well\n"


def test_a_crash_or_a_bad_exit_fails_unless_it_is_expected(cli):
    crash = {"until": "add_up"}, {"flip": {"address": "combine", "bits": [1, 2]}}, {"advance": "1s"}
    status, text, _ = run(cli, "checksum", *crash)
    assert (status, "actual crashed: a BusFault" in text) == (1, True)
    assert run(cli, "checksum", *crash, {"expect": {"state": "crashed"}})[0] == 0
    assert run(cli, "interrupts", "until", {"expect": {"state": "exited"}})[0] == 1
    assert run(cli, "interrupts", "until", {"expect": {"status": 7}})[0] == 0


def test_a_symbol_that_is_never_reached_is_a_failure(cli):
    status, text, _ = run(cli, "handler", {"until": {"symbol": "ecc_irq", "within": "3ms"}})
    assert status == 1
    assert "until: expected to reach ecc_irq within 3ms, actual running, in main" in text
    later = {"schedule": {"after": "2ms", "steps": [{"flip": {"address": "table", "bits": [1]}}]}}
    assert run(cli, "handler", later, {"until": "ecc_irq"})[0] == 0


def test_a_misspelt_symbol_is_refused_at_its_line(cli):
    error = run(cli, "handler", {"read": "tabel"})[2]
    assert "s.yaml:1: read:" in error
    assert "has no symbol 'tabel': did you mean 'table'?" in error


def test_a_mirror_is_the_same_ram_with_the_same_errors(folder):
    board = Board(program(folder, [*thumb.constant(0, 0x20400040), 0x6801, SPIN]), seed=1)
    board.memory.write(0x40, 77)
    board.memory.flip(0x40, 1)
    board.run("1ms")
    assert (board._system.cpu["r1"], board.memory.counts.corrected) == (77, 1)


def test_nothing_imports_the_extra_until_a_program_is_read():
    modules = "eccmem.firmware, eccmem.reports, eccmem_tui.cli, eccmem_tui.dashboard.app"
    check = "assert not {'unicorn', 'elftools', 'capstone'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", f"import sys, {modules}; {check}"], check=True)


def test_the_halves_of_an_ldrd_are_one_read(folder):
    code = [*thumb.constant(7, thumb.RAM), 0xE9D7, 0x0100, SPIN]
    board = Board(program(folder, code), code="hsiao", demand_scrub=False)
    board.memory.flip(0, 40)
    board.run("1ms")
    assert board.memory.counts.corrected == 1


def test_the_program_meets_flips_that_a_batch_has_left_for_the_scrubber():
    ends = []
    for listeners in (0, 1):
        board = Board("handler", seed=1, scrub="1h")
        for _ in range(listeners):
            board.memory.subscribe(id)
        board.run(until="main_loop")
        board.memory.irradiate("1e7/s")
        board.memory.advance("500us")
        board.memory.irradiate(None)
        board.run("3ms")
        ends.append((board.value("error_count"), board.memory.counts.corrected))
    assert ends[0] == ends[1]
    assert ends[0][0] > 0
