"""Firmware beside bare unicorn and release 1.2, and its study beside QEMU."""

import sys
import tempfile
import time
from pathlib import Path
from random import Random

import unicorn
from releases import measure
from unicorn import arm_const
from workloads import best

from eccmem import studies
from eccmem.firmware import Board

sys.path.append(str(Path(__file__).parent.parent / "support"))
import qemu
import thumb

INSTRUCTIONS = 25_000_000  # a second of the board's time


def cpu():
    # Two loads and a store in ten instructions.
    loop = [0x6839, 0x3101, 0x6039, 0x687A, 0x404A, 0x189B, 0x00DC, 0x4065, 0x3001]
    content = thumb.elf([*thumb.constant(7, thumb.RAM), *loop, thumb.branch(-len(loop))])
    bare = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
    bare.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M7)
    for address in (0, thumb.RAM):
        bare.mem_map(address, 1 << 16)
    bare.mem_write(0, content[84:])
    theirs = best(lambda: bare.emu_start(thumb.CODE | 1, 0xFFFFFFFF, count=INSTRUCTIONS))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "loop.elf").write_bytes(content)
        board = Board(Path(folder, "loop.elf"), "mps2-an500")
    for address in (0x100, 0x900, 0x2000):
        board.memory.flip(address, 1)
    ratio = theirs / best(lambda: board.run("1s"))
    measured = f"{ratio:.2f} of bare unicorn, which ran {INSTRUCTIONS / theirs / 1e6:.0f} M/s"
    yield "instructions, with three damaged words", measured, "0.5", ratio >= 0.5


def trials():
    """QEMU gets to a random instruction as gdb would: by a breakpoint there, and so many visits."""
    count = 4000
    start = time.perf_counter()
    studies.firmware("checksum", code="none32", trials=count, seed=1)
    ours = count / (time.perf_counter() - start)
    board, path = Board("checksum"), []
    board._system.cpu.on_code(0, 1 << 16, lambda address, _: path.append(address))
    board.run()
    program, moments = board._target.program, Random(1).sample(range(1, len(path)), 8)
    flip = {"address": program.find("samples")[0].address, "bit": 3}
    handler = program.find("unexpected")[0].address
    start = time.perf_counter()
    for moment in moments:
        visits = path[: moment + 1].count(path[moment])
        qemu.run_with_flip(
            program.path, at=path[moment], visits=visits, fault_handler=handler, **flip
        )
    theirs = len(moments) / (time.perf_counter() - start)
    measured = f"{ours:.0f}/s, {ours / theirs:.0f}× QEMU under its gdb stub"
    yield "trials of a program of 65,000 instructions", measured, "100×", ours >= 100 * theirs


def beside_release(name, **arguments):
    """Today's seconds, how many times faster that is than 1.2, and whether the results agree."""
    (ours, result), _ = measure(name, module="programs", **arguments)
    (theirs, old_result), _ = measure(name, module="programs", release="1.2", **arguments)
    return ours, theirs / ours, result == old_result


def radiation():
    seconds, ratio, is_same = beside_release("under_radiation", rate=100_000)
    work = "100 ms of `handler` under 1e5 strikes/s"
    yield (
        work,
        f"{seconds:.2f} s, {ratio:.0f}× release 1.2",
        "10×, same result",
        is_same and ratio >= 10,
    )
    (longer, _), _ = measure("under_radiation", module="programs", rate=1_000_000)
    yield (
        "ten times those strikes",
        f"{longer / seconds:.1f}× as long",
        "12×",
        longer <= 12 * seconds,
    )


def polling():
    seconds, ratio, is_same = beside_release("countdown", milliseconds=20)
    work = "20 ms of polling a register with a countdown"
    yield (
        work,
        f"{seconds:.2f} s, {ratio:.0f}× release 1.2",
        "20×, same result",
        is_same and ratio >= 20,
    )


BENCHMARKS = [cpu, trials, radiation, polling]
