"""The shipped programs, built again from their source, here and on QEMU."""

import os
import shutil
import subprocess
from random import Random

import pytest
import qemu

from eccmem.firmware import Board
from eccmem.firmware.program import Program, shipped_programs

pytestmark = pytest.mark.skipif(
    not (os.environ.get("CI") or all(map(shutil.which, ("qemu-system-arm", "arm-none-eabi-gcc")))),
    reason="needs qemu-system-arm and gcc-arm-none-eabi",
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    source = shipped_programs()["checksum"].parent
    subprocess.run(["make", "-s", "-C", source, f"OUT={folder}"], check=True)
    return folder


@pytest.mark.parametrize("name", ["checksum", "interrupts"])
def test_the_output_and_the_order_of_interrupts_are_qemus(built, name):
    board = Board(built / f"{name}.elf")
    board.run()
    assert (board.status, board.output) == qemu.run(built / f"{name}.elf")


@pytest.mark.parametrize("name", shipped_programs())
def test_a_shipped_program_does_what_its_source_says(built, name):
    boards = Board(name), Board(built / f"{name}.elf")
    for board in boards:
        board.run("10ms")
    assert len({(board.state, board.output) for board in boards}) == 1


def test_seeded_flips_end_as_on_qemu(built):
    elf, random, states = built / "checksum.elf", Random(1), set()
    program = Program.read(elf)
    for variable in ("samples", "scratch", "combine", "result") * 3:
        function, symbol = random.choice(["sort", "add_up"]), program.find(variable)[0]
        address, bit = symbol.address + random.randrange(0, symbol.size, 4), random.randrange(32)
        if variable == "combine":  # QEMU would crawl through a reserved range, where we fault
            bit = random.choice([0, 10, 16, 22, 30, 31])
        board = Board(elf, code="none32")
        board.run(until=function)
        board.memory.flip(board.address(address), bit)
        board.run()
        at, handler = (program.find(name)[0].address for name in (function, "unexpected"))
        theirs = qemu.run_with_flip(elf, at=at, address=address, bit=bit, fault_handler=handler)
        assert (board.state, board.output) == theirs
        states.add(theirs)
    assert len(states) > 3


def test_variables_have_their_declared_types(cli, folder, scenario):
    source = shipped_programs()["checksum"].parent
    (folder / "t.c").write_text(
        '#include "start.h"\nint32_t low = -5; volatile float gain = 0.1f; int list[9] = {1, -2};'
        "uint32_t high = -1; int main(void) { return 0; }"
    )
    flags = f"-mcpu=cortex-m4 -g -nostdlib -I{source} -Wl,--defsym=CODE=0,--defsym=RAM=0x20000000"
    build = ["arm-none-eabi-gcc", *flags.split(), "-T", source / "link.ld", "t.c", "-o", "t.elf"]
    subprocess.run(build, check=True)
    board = Board("t.elf")
    with pytest.warns(UserWarning, match="unexpected was not reached: exited with status 0"):
        board.run(until="unexpected")
    values = [board.value(name) for name in ("low", "gain", "list+4", "high")]
    assert values == [-5, pytest.approx(0.1), -2, 2**32 - 1]
    expect = "{gain: 0.1, high: 0xFFFFFFFF, list+4: {max: -1}, low: {min: 0}}"
    path = folder / scenario("until", f"expect: {{variables: {expect}}}", memory="seed: 1")
    path.write_text(path.read_text() + "firmware: t.elf\n")
    text = cli("run", path)[1]
    assert "low: expected at least 0, actual -5" in text
    assert "3 of 4 expectations held" in text
