"""A polled register is read from a buffer. That must equal reading the register itself."""

from pathlib import Path

import pytest
from cortex_m import build_for_h743, needs_compiler

from eccmem.firmware import Board, polling

pytestmark = needs_compiler
SOURCE = Path(__file__).with_name("chip") / "countdown.c"


def after(elf, duration, board=None):
    board = Board(elf, board)
    board.run(duration)
    result = board.output, board.state, dict(board.registers)
    return result, board._system.registers.accesses


def test_a_loop_sees_each_write_to_its_page_at_the_same_instruction(tmp_path, monkeypatch):
    elf = build_for_h743(SOURCE, tmp_path, "-DSUM_UP=1", "-DTICK=4001", "-DLAPS=3000")
    quick, few = after(elf, "200us")
    monkeypatch.setattr(polling, "_READS_BEFORE_BUFFERING", -1)
    plain, many = after(elf, "200us")
    assert (quick, few < many / 3, len(quick[0].split()) > 1) == (plain, True, True)


@pytest.mark.parametrize("erase_time", ["20us", "20003ns", "20005ns", "20008ns"])
def test_a_flag_rises_at_the_same_instruction(tmp_path, monkeypatch, erase_time):
    board = tmp_path / "slow.yaml"
    flash = f"{{address: 0x08000000, size: 2MiB, sector: 128KiB, erase_time: {erase_time}}}"
    board.write_text(f"extends: stm32h743\nmemories: {{flash: {flash}}}")

    def end():
        store = Board("careful_store", board)
        store.run(until="program_word")
        return store.memory.now, store._system.registers.accesses

    quick, few = end()
    monkeypatch.setattr(polling, "_READS_BEFORE_BUFFERING", -1)
    plain, many = end()
    assert (quick, few < many / 3) == (plain, True)


def test_a_long_countdown_is_still_told_as_a_wait(tmp_path):
    elf = build_for_h743(SOURCE, tmp_path, "-DSUM_UP=0", "-DTICK=16000000", "-DLAPS=100000000")
    board = Board(elf)
    board.run("2ms")
    assert board.message.startswith(
        "stuck: wait_for_reset (countdown.c:15) waits for USB_OTG_HS+0x10"
    )
