"""The STM32H743's flash, its controller and DMA, as a program meets them."""

import struct
from collections import Counter
from pathlib import Path

import pytest
from cortex_m import build_for_h743, needs_compiler

from eccmem import EccmemError
from eccmem.codes import Code
from eccmem.firmware import Board

pytestmark = needs_compiler
STORE, STORE_BYTE, LOAD, MASKED_LOAD, CALL, WAIT = range(1, 7)
# Bank 2, from RM0433.
KEYR, CR, SR, CCR, ECC_FA = (0x52002100 + offset for offset in (0x04, 0x0C, 0x10, 0x14, 0x60))
PG, SER, BER, FW, START = 2, 4, 8, 0x40, 0x80
EOP, PGSERR, STRBERR, INCERR, SNECCERR, DBECCERR = (1 << bit for bit in (16, 18, 19, 21, 25, 26))
WORD, ONES = 0x08120040, 0xFFFFFFFF  # the third word of the bank's second sector
UNLOCK = [(STORE, KEYR, 0x45670123), (STORE, KEYR, 0xCDEF89AB)]
IDLE = (WAIT, SR, 4)


def programming(value, address=WORD, count=8):
    return [(STORE, CR, PG), *((STORE, address + 4 * i, value) for i in range(count)), IDLE]


def erasing(sector):
    return [(STORE, CR, SER | START | sector << 8), IDLE]


def loads(*addresses):
    return [(LOAD, address, 0) for address in addresses]


@pytest.fixture(scope="module")
def elf(tmp_path_factory):
    source = Path(__file__).with_name("chip") / "accesses.c"
    return build_for_h743(source, tmp_path_factory.mktemp("flash"))


@pytest.fixture
def prepared(elf):
    def board_for(*accesses, **settings):
        board = Board(elf, **settings)
        script = b"".join(struct.pack("<3I", *access) for access in accesses)
        board.memory.write_bytes(board.address("script"), script)
        return board

    return board_for


def printed(board):
    board.run()
    return [int(word, 16) for word in board.output.split()]


def test_all_ones_and_all_zeros_are_codewords_of_a_secded_code():
    code = Code("flash")
    assert (code.n, code.k, code.distance) == (266, 256, 4)
    assert (code.encode(0), code.encode(2**256 - 1)) == (0, 2**266 - 1)


def test_flash_starts_erased_and_takes_a_word(prepared):
    board = prepared(*loads(WORD, CR), *UNLOCK, *programming(0x1234), *loads(WORD + 28, SR))
    assert printed(board) == [ONES, 0x31, 0x1234, EOP]
    assert board.memories["flash"].census().clean == (2 << 20) // 8


def test_a_word_that_is_programmed_twice_is_lost_as_px4_found(prepared):
    board = prepared(*UNLOCK, *programming(0xFFFFFFFE), *programming(0xFFFFFFFD), *loads(WORD))
    with pytest.warns(UserWarning, match="a second time") as warned:
        board.run()
    writer = "store (accesses.c:11, called from main)"
    did = "programmed the flash word at 0x8120040 a second time, with no erase in between"
    assert str(warned[0].message) == f"{writer} {did}. The word is now lost."
    assert board.message.startswith("crashed: a BusFault (a lost word at 0x8120040) in load")
    assert f"{writer} had {did}. load (accesses.c:13) read that lost word" in board.message


def test_complementary_writes_give_valid_zeros_as_px4_found(prepared):
    twice = [*programming(0x55555555), *programming(0xAAAAAAAA)]
    board = prepared(*UNLOCK, *twice, *loads(WORD, SR))
    with pytest.warns(UserWarning, match="now valid, and holds the AND of both writes"):
        assert printed(board) == [0, EOP]


def test_an_erase_takes_one_sector_or_the_bank_and_cures_a_lost_word(prepared):
    other = WORD + 0x20000
    writes = [*UNLOCK, *programming(5, other)]
    erases = [*erasing(1), *loads(WORD, other), (STORE, CR, BER | START), IDLE, *loads(other)]
    board = prepared(*writes, *erases)
    board.flip(WORD, 0, 1)
    assert printed(board) == [ONES, 5, ONES]
    assert board.memories["flash"].upsets.overwritten == 2


def test_an_erase_ends_the_blame_for_a_second_write(prepared):
    twice = [*programming(0xFFFFFFFE), *programming(0xFFFFFFFD)]
    board = prepared(*UNLOCK, *twice, *erasing(1), *programming(5), *loads(WORD))
    with pytest.warns(UserWarning, match="a second time") as warned:
        assert printed(board) == [5]
    assert len(warned) == 1


def test_a_partial_word_waits_until_it_is_forced(prepared):
    partial = [*UNLOCK, *programming(7, count=1), *loads(SR, WORD)]
    board = prepared(*partial, (STORE, CR, PG | FW), IDLE, *loads(SR, WORD, WORD + 4))
    assert printed(board) == [2, ONES, EOP, 7, ONES]


@pytest.mark.parametrize(
    ("accesses", "status", "warning"),
    [
        (programming(7), PGSERR, "wrote to flash while programming was off"),
        ([*UNLOCK, *programming(7, WORD + 4)], INCERR, "began a flash word before the last was"),
        ([*UNLOCK, *programming(7, count=2), (STORE, CR, 0)], 0, "wrote 8 of a flash word's 32"),
        (erasing(1), 0, "started an erase while the flash was locked"),
    ],
)
def test_a_write_that_the_controller_drops_is_reported(prepared, accesses, status, warning):
    board = prepared(*accesses, *loads(SR, WORD + 4))
    with pytest.warns(UserWarning, match=warning):
        assert printed(board) == [status, ONES]


def test_bytes_and_unaligned_stores_fill_the_buffer(prepared):
    stores = [(STORE_BYTE, WORD, 1), (STORE_BYTE, WORD, 2), (STORE, WORD + 1, 0x06050403)]
    board = prepared(
        *UNLOCK, (STORE, CR, PG), *stores, (STORE, CR, PG | FW), IDLE, *loads(WORD, SR)
    )
    assert printed(board) == [0x05040302, EOP | STRBERR]


@pytest.mark.parametrize("keys", [[(STORE, KEYR, 1)], UNLOCK * 2])
def test_a_wrong_key_is_a_bus_fault(prepared, keys):
    board = prepared(*keys)
    board.run()
    assert board.message.startswith("crashed: a BusFault (a ")
    assert "flash at 0x52002104) in store" in board.message


def test_a_correction_is_flagged_with_its_word_and_interrupts(prepared):
    board = prepared(*loads(WORD + 8, SR, ECC_FA), (STORE, CCR, SNECCERR), *loads(SR, ECC_FA))
    board.flip(WORD + 8, 3)
    assert printed(board) == [ONES, SNECCERR, 4096 + 2, 0, 0]
    enable = [*UNLOCK, (STORE, CR, SNECCERR), (STORE, 0xE000E100, 1 << 4)]
    board = prepared(*enable, *loads(WORD))
    board.flip(WORD, 3)
    board.run()
    assert board.value("interrupts") == SNECCERR


@pytest.mark.parametrize(
    ("ccr", "load", "state"),
    [(0x300, MASKED_LOAD, "exited"), (0x200, MASKED_LOAD, "crashed"), (0x300, LOAD, "crashed")],
)
def test_only_bfhfnmign_under_faultmask_masks_the_bus_fault(prepared, ccr, load, state):
    board = prepared((STORE, 0xE000ED14, ccr), (load, WORD, 0), *loads(SR))
    board.flip(WORD, 0, 1)
    assert printed(board) == [DBECCERR] * (state == "exited")
    assert board.state == state


def copying(source, destination):
    """Sixteen words, by stream 1 of DMA1."""
    registers = (0x2C, 16), (0x30, source), (0x34, destination), (0x28, 0x5681)
    return [(STORE, 0x40020000 + offset, value) for offset, value in registers]


def test_dma_reads_a_lost_word_with_only_a_flag(prepared):
    to = 0x24000000 + prepared().address("copied")
    results = loads(to + 32, SR, 0x40020000, 0x40020028, 0x4002002C)
    board = prepared(*UNLOCK, *programming(9, WORD + 32), *copying(WORD, to), *results)
    board.flip(WORD, 0, 1)
    assert printed(board) == [9, DBECCERR | EOP, 0x30 << 6, 0x5680, 0]


def test_dma_cannot_reach_the_dtcm(prepared):
    board = prepared(*copying(WORD, 0x20000000), *loads(0x40020000))
    with pytest.warns(UserWarning, match="had DMA1 copy at 0x20000000, which it cannot reach"):
        assert printed(board) == [8 << 6]


def test_code_runs_as_it_was_last_programmed(prepared):
    first, second = (programming(0x47702000 + value) for value in (1, 2))  # movs r0, n; bx lr
    call = (CALL, WORD, 0)
    assert printed(prepared(*UNLOCK, *first, call, *erasing(1), *second, call)) == [1, 2]


@pytest.mark.parametrize(("bits", "state"), [([3], "exited"), ([3, 4], "crashed")])
def test_a_flip_in_code_is_corrected_and_two_are_a_bus_fault(prepared, bits, state):
    board = prepared()
    board.run(until="main")
    board.flip("finish", *bits)
    board.run()
    assert board.state == state
    counts = board.memories["flash"].counts
    assert (bool(counts.corrected), bool(counts.uncorrectable)) == (len(bits) == 1, len(bits) == 2)


def test_a_power_cut_loses_every_ram_and_keeps_flash(prepared):
    board = prepared(*UNLOCK, *programming(7), (STORE, 0x30000000, 5))
    board.run()
    board.power_cut()
    assert (board.state, board.value("script[0].kind")) == ("running", 0)
    assert board.memories["sram1"].read(0).value == 0
    assert board.memories["flash"].read(WORD - 0x08000000).value == 0x7_00000007


def test_a_tear_changes_only_cells_that_were_to_change_and_most_tears_lose_the_word(prepared):
    whole, outcomes = Code("flash").encode(0x0F0F0F0F * (2**256 - 1) // ONES), Counter()
    for seed in range(40):
        board = prepared(*UNLOCK, *programming(0x0F0F0F0F), seed=seed)
        board.power_cut(1, progress=0.5)
        flash, address = board.memories["flash"], WORD - 0x08000000
        data = flash.peek(address) % 2**64
        assert data & whole == whole % 2**64 != data != 2**64 - 1
        outcomes[flash.read(address).outcome] += 1
    # Of the 1,024 syndromes, 266 stand for a single flip and one for none.
    assert outcomes["uncorrectable"] == pytest.approx(40 * 757 / 1024, abs=7)


@pytest.mark.parametrize(("progress", "value"), [(0, 2**64 - 1), (1, 0x7_00000007)])
def test_a_cut_at_either_end_of_a_write_leaves_a_clean_word(prepared, progress, value):
    board = prepared(*UNLOCK, *programming(7))
    board.power_cut(1, progress=progress)
    assert board.memories["flash"].read(WORD - 0x08000000)[:2] == (value, "clean")


def test_a_cut_in_an_erase_tears_the_words_that_held_data(prepared):
    board = prepared(*UNLOCK, *programming(7), *programming(8, WORD + 64), *erasing(1), seed=1)
    board.power_cut(3, progress=0.5)
    census = board.memories["flash"].census()
    assert census.uncorrectable + census.miscorrected + census.undetected == 2 * 4


def test_a_cut_in_an_operation_that_never_comes_is_refused(prepared):
    with pytest.raises(
        EccmemError, match="2 never came: there were only 1, and the program has ex"
    ):
        prepared(*UNLOCK, *programming(7)).power_cut(2)
    with pytest.raises(EccmemError, match="mps2-an500 has no flash that a program can write"):
        Board("checksum").power_cut(1)


def test_a_program_in_ram_is_loaded_again():
    board = Board("checksum")
    board.run()
    once = board.output
    board.power_cut()
    board.run()
    assert (board.output, board.status) == (2 * once, 0)


def test_a_flash_that_a_board_file_makes_read_only_is_as_before(prepared, tmp_path):
    board_file = tmp_path / "rom.yaml"
    board_file.write_text(
        "extends: stm32h743\nmemories: {flash: {address: 0x08000000, size: 2MiB, read_only: true}}"
    )
    board = prepared(*loads(WORD, CR), (STORE, WORD, 1), board=board_file)
    assert printed(board) == [0, 0]
    assert board.message.startswith("crashed: a BusFault (a write to flash at 0x8120040)")


def test_a_board_file_sets_how_long_an_erase_takes(prepared, tmp_path):
    board_file = tmp_path / "slow.yaml"
    flash = "{address: 0x08000000, size: 2MiB, sector: 128KiB, erase_time: 2s}"
    board_file.write_text(f"extends: stm32h743\nmemories: {{flash: {flash}}}")
    board = prepared(*UNLOCK, *erasing(1), board=board_file)
    board.run()
    assert board.memory.now == pytest.approx(2e9, rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scrub": "1s"}, "scrub is a setting of a RAM, and flash is none"),
        ({"code": "hsiao"}, "a word of flash has 256 data bits, and one of hsiao has 64"),
        ({"code": "hsiao256"}, "erased flash is all ones, which is an error under hsiao256"),
    ],
)
def test_settings_that_flash_cannot_have_are_refused(settings, message):
    with pytest.raises(EccmemError, match=message):
        Board("careless_store", ram="flash", **settings)


def test_an_erase_cures_the_flips_of_a_bit_error_rate(prepared):
    board = prepared(*UNLOCK, *erasing(1), seed=1)
    flash, sector = board.memories["flash"], (WORD - 0x08000000) // 0x20000 * 0x20000
    flash.strike(ber=1e-5)
    assert flash.read_words(sector, 0x4000).counts.corrected > 0
    board.run()
    assert flash.read_words(sector, 0x4000).counts.clean == 0x4000
