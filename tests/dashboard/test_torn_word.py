"""What the dashboard shows of a flash word that a power cut has torn."""

import pytest
from screen import LARGE, SMALL, dashboard

LOST_WORD = "was programming the flash word at 0x8100020, which is now lost."


def careless_store(**options):
    """Its third flash operation programs the second flash word of the sector at 0x8100000."""
    return dashboard("careless_store", board="stm32h743", given={"seed": 96861122}, **options)


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=str)
async def test_an_opening_power_cut_shows_the_torn_word_and_then_the_crash(size):
    async with careless_store(ram="flash", steps=["power_cut 3"], size=size) as user:
        await user.sees(
            "0x8100020 · Word 0x100020",
            "170 cells are wrong in the codeword. A read would report it as uncorrectable.",
            f"{LOST_WORD} Space boots it again.",
            "paused",
        )
        assert user.app.view == "word"
        await user.press("space", "p")
        await user.sees(
            "The program has crashed: a BusFault (a lost word at 0x8100020)",
            "A power cut had torn the flash word at 0x8100020",
        )


async def test_a_typed_power_cut_opens_the_torn_word():
    async with careless_store(ram="flash") as user:
        assert user.app.view == "program"
        await user.type("power_cut 3")
        await user.sees("0x8100020 · Word 0x100020", "170 cells are wrong", LOST_WORD)
        assert user.app.view == "word"


async def test_a_power_cut_while_a_ram_is_shown_says_how_to_see_the_flash():
    async with careless_store() as user:
        await user.type("power_cut 3")
        await user.sees(f"{LOST_WORD} To see it, use --ram flash.", "variables in axi")
