"""The CPU's own copy against routing every access, and one long run against many short ones."""

from dataclasses import astuple
from random import Random

import pytest
import thumb

from eccmem import Memory
from eccmem.firmware import used_pages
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


def history_without_a_subscriber(folder, seed):
    """The program uses the first 128 bytes and its stack, and strikes land every few cycles."""
    random = Random(seed)
    code = random.choice(["hsiao32", "hsiao", "none", "hsiao128"])
    (folder / "b.yaml").write_text(BOARD.format(buffer=3, code=code, monitors="0x40000020"))
    (folder / "p.elf").write_bytes(thumb.random_program(seed))
    target = Target.of("p.elf", "b.yaml", "data")
    settings = {"seed": seed, "scrub": random.choice([None, None, "300us"])}
    memory = Memory(**target.memory_arguments(settings))
    system = start(target, memory)
    clusters = random.choice([None, {2: 0.3, 4: 0.1}])
    memory.irradiate("200000/s", clusters=clusters, shape=random.choice(["row", "column"]))
    states = []
    for end in (END // 8, END // 4):
        system.run(end, 1e9)
        states.append((system.cpu.read_all(REGISTERS), system.peek(thumb.RAM, 1024)))
    words = range(0, 1024, memory.geometry.layout.word_bytes)
    return states, [memory.peek(at) for at in words], astuple(memory.counts)[1:], memory.upsets


@pytest.mark.parametrize("seed", range(8))
def test_strikes_in_unused_pages_may_wait(folder, seed, monkeypatch):
    monkeypatch.setattr(used_pages.UsedPages, "are_struck_often", False)
    plain = history_without_a_subscriber(folder, seed)
    monkeypatch.setattr(used_pages.UsedPages, "are_struck_often", True)
    assert history_without_a_subscriber(folder, seed) == plain


@pytest.mark.parametrize("seed", range(3))
def test_a_hook_knows_where_its_it_block_began(folder, seed):
    """A run that is allowed one instruction at a time stops wherever a run can."""
    (folder / "p.elf").write_bytes(thumb.random_program(seed))
    target = Target.of("p.elf", "mps2-an500")
    system = start(target, Memory(**target.memory_arguments({})))
    cpu, told, starts = system.cpu, [], []

    def note(*_):
        told.append(cpu.last_possible_stop)
        starts.append(cpu.cycles)

    system.run(20_000, 1e9)
    cpu.on_access(thumb.RAM, thumb.RAM + 127, note)
    for _ in range(200):
        cpu.run(1)
    assert told == starts
