"""The CPU's own copy against routing every access, and one long run against many short ones."""

from dataclasses import astuple
from random import Random

import pytest
import thumb

from eccmem import Memory
from eccmem.firmware.board import start
from eccmem.firmware.target import Target

BOARD = """
clock: 1MHz
write_buffer: {buffer}
monitor_irq: 0
memories:
  code: {{address: 0, size: 1KiB, code: hsiao}}
  data: {{address: 0x20000000, size: 1KiB, code: {code}, monitors: [{monitors}]}}
peripherals:
  all: {{address: 0x40000000, size: 1KiB}}
registers:
  0x40000020: {{reset: 0x3C}}
"""
REGISTERS = (*(f"r{n}" for n in range(13)), "sp", "pc", "xpsr")
END = 4_000_000  # nanoseconds


def history(folder, seed, *, route_all=False, sliced=False):
    random = Random(seed)
    code = random.choice(["hsiao32", "hsiao", "none", "parity32", "hsiao128", "hsiao16"])
    monitors = random.choice(["0x40000020", "0x40000020", ""])
    board = BOARD.format(buffer=random.choice([0, 3, 32]), code=code, monitors=monitors)
    (folder / "b.yaml").write_text(board)
    (folder / "p.elf").write_bytes(thumb.random_program(seed))
    target = Target.of("p.elf", "b.yaml", random.choice(["data", "data", "data", "code"]))
    settings = {"seed": seed, "demand_scrub": random.random() < 0.5}
    settings["scrub"] = random.choice([None, "1ms"])
    settings["power_on"] = "random" if random.random() < 0.15 else "zeros"
    memory = Memory(**target.memory_arguments(settings))
    system = start(target, memory, route_all=route_all)
    events = []
    memory.subscribe(events.append)
    memory.irradiate(random.choice(["2000/s", "20000/s"]))
    for _ in range(6):
        memory.flip(random.randrange(16) * 8, *random.sample(range(16), random.randint(1, 2)))
    if random.random() < 0.3:
        memory.stick(random.randrange(16) * 8, 3, 1)
    slices = sorted(random.randrange(END) for _ in range(60)) if sliced else []
    for end in (*slices, END):
        system.run(end, 1e9)
    words = range(0, 1024, memory.geometry.layout.word_bytes)
    return {
        "cpu": (system.cpu.read_all(REGISTERS), system.cpu.cycles),
        "cells": [memory.peek(address) for address in words],
        "counts": (astuple(memory.counts)[1:], memory.upsets, memory.census()),
        # A stuck cell's repeated errors are summed whenever the counts are asked for.
        "events": [event for event in events if event.source != "scrub"],
    }


@pytest.mark.parametrize("seed", range(20))
def test_a_short_cut_or_a_slice_changes_nothing(folder, seed):
    plain = history(folder, seed)
    assert plain["events"]
    assert history(folder, seed, route_all=True) == plain
    assert history(folder, seed, sliced=True) == plain


@pytest.mark.parametrize("seed", range(10))
def test_hooks_do_not_disturb_a_program_and_its_instructions_are_counted(folder, seed):
    """Unicorn itself goes wrong after a memory hook inside an IT block."""
    (folder / "p.elf").write_bytes(thumb.random_program(seed))
    target, results = Target.of("p.elf", "mps2-an500"), []
    for route_all in (False, True):
        system = start(target, Memory(**target.memory_arguments({})), route_all=route_all)
        seen = []
        system.cpu.on_code(0, 0x400, lambda address, _, seen=seen: seen.append(address))
        system.run(100_000, 1e9)
        results.append((system.cpu.read_all(REGISTERS), system.peek(thumb.RAM, 128)))
        assert len(seen) == system.cpu.executed
    assert results[0] == results[1]


@pytest.mark.parametrize("seed", range(5))
def test_the_count_is_the_same_without_any_hook(folder, seed):
    (folder / "p.elf").write_bytes(thumb.random_program(seed))
    target, results = Target.of("p.elf", "mps2-an500"), []
    for hooked in (False, True):
        system = start(target, Memory(**target.memory_arguments({})))
        if hooked:
            system.cpu.on_code(0, 0x400, lambda *_: None)
        for end in range(100, 150_000, 170):  # before the first look for an idle loop
            system.run(end, 1e9)
        results.append((system.cpu.read_all(REGISTERS), system.cpu.cycles))
    assert results[0] == results[1]
