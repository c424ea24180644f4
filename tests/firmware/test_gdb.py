"""`eccmem gdb`, with the real gdb and with packets that no gdb would send."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cortex_m import PROGRAMS, build_for_h743, needs_compiler

from eccmem.debugger import access, monitor
from eccmem.debugger.debuggee import Debuggee
from eccmem.debugger.packets import MAX_PACKET, Parser, framed
from eccmem.debugger.stub import Stub
from eccmem.debugger.transport import Connection
from eccmem.debugger.traps import Point
from eccmem.errors import EccmemError
from eccmem.firmware import Board
from eccmem.firmware.target import Target

needs_gdb = pytest.mark.skipif(
    not (os.environ.get("CI") or shutil.which("gdb-multiarch")), reason="needs gdb-multiarch"
)
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "env": ENVIRONMENT}
NESTED = """
#include "start.h"
#define APART __attribute__((noipa))
volatile int count; uint64_t stack[64];
APART void leaf(void) { count++; }
void irq0(void) { leaf(); count++; }
APART void inner(int n) { REGISTER(0xE000E200) = 1; __asm__ volatile("dsb; isb"); count += n; }
APART void outer(void) { inner(count); count++; }
APART void thread(void) { outer(); finish(3); count++; }
int main(void) {
    REGISTER(0xE000E100) = 1;
    __asm__ volatile("msr psp, %0; msr control, %1; isb" ::"r"(stack + 64), "r"(2));
    thread();
    return 0;
}
"""


def batch(words, *commands):
    words = [*words, "-nx", "-batch", *(word for each in commands for word in ("-ex", each))]
    return subprocess.run(words, timeout=60, check=False, **PIPES).stdout


def gdb(elf, *commands):
    return batch(["gdb-multiarch", elf], f"target remote | eccmem gdb {elf}", *commands)


def debuggee_of(name):
    return Debuggee({"firmware": Target.of(name, None), "seed": 1}, [], [], lambda _: None)


@needs_gdb
def test_a_crash_stops_at_its_instruction_and_tells_why():
    commands = "watch result", "continue", "delete", "monitor flip combine 3 9", "continue"
    text = gdb(PROGRAMS / "checksum.elf", *commands, "monitor why", "x/i $pc", "stepi", "bt")
    assert re.search(r"Old value = 0\nNew value = \d+", text), text
    assert re.search(r"a lost word at .* in add_up", text), text
    assert "SIGSEGV" in text
    assert re.search(r"=> \S+ <add_up\+\d+>:\s+ldr", text), text
    assert "<signal handler called>" in text


@needs_gdb
@needs_compiler
def test_backtraces_agree_on_optimised_code_through_an_interrupt_on_the_process_stack(folder):
    (folder / "nested.c").write_text(NESTED)
    elf = build_for_h743(folder / "nested.c", folder, "-O2")
    commands = "break *leaf", "continue", "bt", "set $d1 = 2.5", "stepi", "p $d1", "continue"
    text, board = gdb(elf, *commands), Board(elf)
    board.run(until="leaf")
    theirs = re.findall(r"^#\d+ +(?:\S+ in )?(\w+) \(.*:(\d+)$", text, re.MULTILINE)
    ours = [(frame.function, str(frame.line)) for frame in board.backtrace() if frame.line]
    assert [name for name, _ in theirs[:5]] == ["leaf", "irq0", "inner", "outer", "thread"], text
    assert ours[:5] == theirs[:5]
    assert "$1 = 2.5" in text
    assert "exited with code 03" in text


@needs_gdb
def test_the_machine_interface_in_the_order_of_cortex_debug():
    elf = PROGRAMS / "handler.elf"
    serve = ["eccmem", "gdb", elf, "--port", "0"]
    debug = ["timeout", "60", "gdb-multiarch", "-nx", "-q", "--interpreter=mi2", elf]
    with (
        subprocess.Popen(["timeout", "60", *serve], **PIPES) as server,
        subprocess.Popen(debug, stdin=subprocess.PIPE, **PIPES) as client,
    ):

        def ask(command, until="^done"):
            print(command, file=client.stdin, flush=True)
            line = next(line for line in client.stdout if line.startswith((until, "^error")))
            assert line.startswith(until), line
            return line

        ask("-gdb-set mi-async on")
        ask(f"-target-select extended-remote {server.stdout.readline().split()[-1]}", "^connected")
        ask('-interpreter-exec console "monitor reset halt"')
        ask("-target-download")
        ask('-interpreter-exec console "monitor reset halt"')
        ask("-break-insert -t --function main")
        assert 'func="main"' in ask("-exec-continue", "*stopped")
        assert "basepri" in ask("-data-list-register-names")
        assert "end-stepping-range" in ask("-exec-next", "*stopped")
        ask("-exec-continue", "*running")
        assert "SIGINT" in ask("-exec-interrupt", "*stopped")
        assert 'func="main"' in ask("-stack-list-frames")
        ask("-target-disconnect")
        ask("-gdb-exit", "^exit")
    assert server.returncode == 0


@needs_gdb
def test_a_study_gives_the_line_that_opens_its_failing_trial(cli):
    options = "--code", "none32", "--over", "samples", "--trials", 10, "--seed", 1, "--json"
    (row,) = json.loads(cli("study", "firmware", "checksum", *options)[1])["rows"]
    commands = "monitor catch ecc", "continue", "monitor catch ecc off", "continue"
    text = batch(shlex.split(row["debug"]), *commands)
    assert re.search(r"A read of samples.* an undetected error", text), text
    assert re.search(r"^(?!154e76ba)[0-9a-f]{8}$", text, re.MULTILINE), text


def test_steps_watchpoints_faults_and_reads_leave_the_history_alone():
    plain, watched = debuggee_of("interrupts"), debuggee_of("interrupts")
    logs = [], []
    for each, log in zip((plain, watched), logs, strict=True):
        each.session.memory.stick(each.system.target.offset("ticks"), 31, 1)
        each.session.memory.subscribe(log.append)
    plain.catches.faults = False
    plain.resume(step=False)
    system = watched.system
    watched.traps.insert(Point("awatch", system.target.bus_address("ticks"), 4))
    entry = Point("swbreak", system.target.bus_address("irq1"), 2)
    for count in range(5000):
        if not system.status.is_over:
            watched.traps.insert(entry)
            if watched.registers()["pc"] == entry.address:  # gdb lifts it to get past
                watched.traps.remove(entry)
            watched.resume(step=count % 40 < 39)
            access.read(system, 0xE000E010, 4)
            access.read(system, system.target.bus_address("ticks"), 4)
    assert system.status.exit_status == 7
    assert (system.cpu.cycles, system.output.text) == (
        plain.system.cpu.cycles,
        plain.system.output.text,
    )
    assert logs[0] == logs[1] != []


def test_a_watchpoint_stops_only_for_its_kind_of_access():
    debuggee = debuggee_of("checksum")
    target = debuggee.system.target

    def function_at(kind, name, size):
        debuggee.traps.insert(point := Point(kind, target.bus_address(name), size))
        debuggee.resume(step=False)
        debuggee.traps.remove(point)
        return target.program.name_of(debuggee.registers()["pc"]).partition("+")[0]

    assert function_at("rwatch", "samples", 4) == "sort"  # measure has only written it
    assert function_at("swbreak", "add_up", 2) == "add_up"
    function_at("watch", "samples", 4)  # add_up only reads it
    assert debuggee.system.status.exit_status == 0


@pytest.mark.parametrize(
    "line",
    [
        "load file=secret",
        "repeat 2 load file=secret",
        "schedule after=1ms age secret",
        "for table in=[off,secret] age $table",
        "reboot code=secret",
        "replay secret",
        r'repeat: {times: 1, steps: [{"re\x62oot": secret}]}',
    ],
)
def test_monitor_opens_no_file(folder, line):
    (folder / "secret").write_text("text")
    with pytest.raises(EccmemError, match="with --step"):
        monitor.perform(debuggee_of("checksum"), line)


def test_a_malformed_packet_gets_an_error():
    bad = [b"m", b"mzz,4", b"m70000000,4", b"M0,4:00", b"P99=00", b"G00", b"Z2,0,0", b"qRcmd,f"]
    bad += [b"qRcmd,ff", b"vCont;x", b"qXfer:features:read:../x:0,9", b"g" * (MAX_PACKET + 1)]
    packets = map(framed, [b"QStartNoAckMode", *bad, b"vFile:open:2f,0,0"])
    pieces, sent = iter([*packets, b"$g#00", b""]), bytearray()
    Stub(debuggee_of("checksum"), Connection(lambda _: next(pieces), sent.extend)).serve()
    replies = [reply for reply in Parser().feed(sent) if not reply.startswith(b"O")]
    assert replies == [b"E01"] * len(bad) + [b"", b"E01"]
