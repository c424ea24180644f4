"""What a crash tells: the calls, the flip, who read it, and whether the program was told."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from cortex_m import build_for_h743, needs_compiler

from eccmem.firmware import Board
from eccmem.firmware.program import Program
from eccmem.firmware.source_files import SourceFiles

pytestmark = needs_compiler
SOURCE = Path(__file__).with_name("chip") / "deep_crash.c"


def line_of(text):
    (number,) = (n for n, line in enumerate(SOURCE.read_text().split("\n"), 1) if text in line)
    return f"(deep_crash.c:{number})"


def at_main(folder, *, in_handler=False, **settings):
    elf = build_for_h743(SOURCE, folder, "-O2", f"-DIN_HANDLER={in_handler:d}")
    board = Board(elf, **settings)
    board.run(until="main")
    return board


def test_a_crash_tells_the_calls_the_flip_and_who_read_it(tmp_path):
    board = at_main(tmp_path)
    board.flip("pointer", 30, 31)
    board.flip("bystander", 3)
    board.run()
    fault, calls, flip = board.message.split("\n  ")
    assert fault.startswith("crashed: a BusFault (a write to no memory at 0xe4")
    assert fault.endswith(f"in store {line_of('*to = 1')}")
    reader = f"log_value {line_of('store(pointer)')}"
    assert calls == f"called from {reader}, main {line_of('        log_value();')}"
    assert re.sub(r"\d instructions", "few instructions", flip) == (
        f"Bits 30 and 31 of pointer had flipped. {reader} read that lost word few instructions "
        "earlier; RAMECC flagged it, but its interrupt is off."
    )


def test_the_backtrace_leads_through_an_exception_to_the_other_stack(tmp_path):
    board = at_main(tmp_path, in_handler=True, code="none")
    board.flip("pointer", 30)
    board.run()
    assert "; SVCall had interrupted thread" in board.message
    assert board.message.endswith("no check noticed it, so the program was not told.")
    assert [frame.function for frame in board.backtrace()] == [
        "store",
        "log_value",
        "svc",
        "thread",
        "main",
    ]


def test_a_damaged_frame_ends_the_backtrace_and_says_so(tmp_path):
    board = at_main(tmp_path, code="none")
    board.run(until="store")
    board.flip(board.registers["sp"] + 4, 20)  # log_value's return address
    with pytest.warns(UserWarning, match=r"ends at log_value .* its return address is damaged"):
        assert [frame.function for frame in board.backtrace()] == ["store", "log_value"]


def test_a_flip_that_nobody_read_is_not_blamed(tmp_path):
    elf = build_for_h743(SOURCE, tmp_path, "-DIN_HANDLER=0")
    board = Board(elf)
    board.run(until="main")
    board.flip("thread_stack", 0, 1)
    board.memory.write(board.address("pointer"), 0xF000_0000)
    board.run()
    assert board.message.endswith("\n  The program had read no damaged word.")


MANY_READS = """#include "start.h"
int target, *volatile pointer __attribute__((aligned(8))) = &target;
volatile uint64_t table[40];
int main(void) { int *to = pointer; for (int i = 0; i < 40; i++) table[i]; *to = 1; }
"""


def test_later_corrections_do_not_hide_the_word_that_was_lost(tmp_path):
    source = tmp_path / "many_reads.c"
    source.write_text(MANY_READS)
    board = Board(build_for_h743(source, tmp_path))
    board.run(until="main")
    board.flip("pointer", 30, 31)
    for index in range(40):
        board.flip(f"table[{index}]", 0)
    board.run()
    assert "Bits 30 and 31 of pointer had flipped" in board.message


def test_the_instructions_between_the_read_and_the_fault_are_counted():
    board = Board("checksum", code="none32")
    board.run(until="add_up")
    board.flip("combine", 0)
    events = []
    board.memory.subscribe(events.append)
    board.run(until="unexpected")
    (read,) = (event for event in events if event.kind == "error")
    between = round((board.memory.now - read.time) / 40) - 1  # at 25 MHz
    board.run()
    assert f"read that wrong word {between} instructions earlier" in board.message


def test_events_carry_the_instruction_that_caused_them(tmp_path, cli):
    board = at_main(tmp_path)
    events = []
    board.memory.subscribe(events.append)
    board.flip("pointer", 3)
    board.run(until="store")
    strike, error = events
    assert strike.pc is None
    assert 0 < board.backtrace()[1].address - error.pc <= 10
    (tmp_path / "s.yaml").write_text(
        "firmware: {elf: deep_crash.elf}\n"
        "steps: [until: main, flip: {address: pointer, bits: [3]}, until: store]\n"
    )
    cli("run", tmp_path / "s.yaml", "--events", "events.jsonl")
    logged = map(json.loads, Path("events.jsonl").read_text().splitlines())
    assert [event.get("pc") for event in logged] == [None, hex(error.pc)]


def test_a_source_line_is_found_after_a_move_but_not_after_an_edit(tmp_path):
    built, moved = tmp_path / "built", tmp_path / "moved"
    shutil.copytree(SOURCE.parent, built)
    build_for_h743(built / SOURCE.name, built, "-DIN_HANDLER=0")
    built.rename(moved)
    program = Program.read(moved / "deep_crash.elf")
    store = program.find("store")[0].address
    assert SourceFiles(program).line_at(store) == "FUNCTION void store(int *to) { *to = 1; }"
    os.utime(moved / SOURCE.name, (0, program.path.stat().st_mtime + 3600))
    assert SourceFiles(program).line_at(store) == ""


MEMBERS = """#include "start.h"
struct { int n; volatile uint32_t *port; int *slot; } state = {1, (void *)0x4001101C, &state.n};
static inline void store(void) { *state.slot = 2; }
__attribute__((noipa)) void leaf(void) { __asm__ volatile(""); }
__attribute__((noipa)) void step(void) { leaf(); store(); while (!*state.port) {} }
__asm__(".thumb_func; .type wrapper, %function; wrapper: push {r0, lr}; bl step; pop {r0, pc}");
void wrapper(void);
int main(void) { wrapper(); return 0; }
"""


def flipped_in_leaf(folder, where, bit):
    (folder / "m.c").write_text(MEMBERS)
    board = Board(build_for_h743(folder / "m.c", folder, "-O2"), code="none")
    board.run(until="leaf")
    board.flip(where, bit)
    board.run("2ms")
    return board.message


def test_a_story_names_the_member_the_inlined_function_and_a_caller_in_assembly(tmp_path):
    fault, calls, flip = flipped_in_leaf(tmp_path, "state.slot", 31).split("\n  ")
    assert fault.endswith("in store (m.c:3)")
    assert re.match(r"called from step \(m.c:5\), wrapper \S+, main \(m.c:8\)", calls)
    assert flip.startswith("Bit 31 of state.slot had flipped.")


def test_a_hang_after_a_flip_tells_of_the_flip_and_advises_no_skip(tmp_path):
    message = flipped_in_leaf(tmp_path, "state.port", 28)
    assert message.startswith("stuck: step (m.c:5) waits for the register at 0x5001101c")
    assert "Bit 28 of state.port had flipped" in message
    assert "skip" not in message


def test_a_return_to_nowhere_is_not_blamed_on_an_earlier_call(tmp_path):
    (tmp_path / "m.c").write_text(MEMBERS.replace("while (!*state.port) {}", ""))
    board = Board(build_for_h743(tmp_path / "m.c", tmp_path, "-O2"), code="none")
    board.run(until="leaf")
    board.flip(board.registers["sp"] + 4, 23)
    board.run()
    fault, calls, flip, *_ = board.message.split("\n  ")
    assert "called from" not in fault + calls
    assert re.match(r"Bit \d+ of the stack word at \w+ had flipped. step \(m.c:5\) read", flip)
