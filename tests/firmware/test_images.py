"""Files that are loaded beside a program. objcopy writes them, as a build does."""

import subprocess
from pathlib import Path

import pytest
from cortex_m import build_for_h743, needs_compiler

from eccmem import EccmemError
from eccmem.firmware import Board
from eccmem.firmware.images import read_images
from eccmem.scripting import run_scenario

pytestmark = needs_compiler
DATA, AT = bytes(range(256)) * 300, 0x0812FF00  # it crosses a boundary of 64 KiB
BOOTLOADER = """#include "start.h"
int main(void) { print("boot\\n"); ((void (*)(void))REGISTER(0x08020004))(); }
"""


def objcopy(kind, name, address=AT, content=DATA):
    Path("data.bin").write_bytes(content)
    options = ["-I", "binary", "-O", kind, f"--change-addresses={address}"]
    subprocess.run(["arm-none-eabi-objcopy", *options, "data.bin", name], check=True)
    return Path(name)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(images):
    flash = Board("handler", images=images).memories["flash"]
    return flash.read_bytes(AT - 0x08000000 - 1, len(DATA) + 2)


@pytest.mark.parametrize(
    "images", [["data.hex"], ["data.s37"], [f"data.bin@{AT:#x}"], {"data.bin": AT}]
)
def test_each_kind_of_file_lands_at_its_address_in_erased_flash(images):
    objcopy("ihex", "data.hex")
    objcopy("srec", "data.s37")
    assert stored(images) == b"\xff" + DATA + b"\xff"


@pytest.mark.parametrize(
    ("kind", "address", "record"),
    [("ihex", 0x1FF00, ":020000021000"), ("srec", 0x100, "S2"), ("srec", 0x100, "S1")],
    ids=["segments", "24 bits", "16 bits"],
)
def test_records_with_short_addresses(kind, address, record):
    content = DATA[:999] if record == "S1" else DATA
    path = objcopy(kind, "data.txt", address, content)
    assert record in [line[: len(record)] for line in path.read_text().split()]
    assert read_images(path)[0].parts == ((address, content),)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_hex_file_as_windows_saves_it(encoding):
    path = objcopy("ihex", "data.txt")
    path.write_text("\n" + path.read_text().lower(), encoding, newline="\r\n")
    assert stored([path])[1:-1] == DATA


def test_the_chip_boots_from_a_bootloader_among_the_images(tmp_path, cli):
    Path("boot.c").write_text(BOOTLOADER)
    Path("app.c").write_text('#include "start.h"\nint main(void) { print("app\\n"); return 0; }')
    build_for_h743(Path("boot.c"), tmp_path)
    build_for_h743(Path("app.c"), tmp_path, code=0x08020000)
    status, out, _ = cli("run", tmp_path / "app.elf", "--image", tmp_path / "boot.elf")
    assert (status, "> boot\n" in out, out.find("> boot") < out.find("> app")) == (0, True, True)
    scenario = {
        "firmware": {"elf": str(tmp_path / "app.elf"), "images": [str(tmp_path / "boot.elf")]}
    }
    scenario["steps"] = ["until", "power_cut", "until", {"expect": {"output": "app\nboot\napp"}}]
    assert run_scenario(scenario).passed


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda lines: lines[:-1], "data.hex has no end-of-file record, so it is cut short"),
        (
            lambda lines: [lines[0], lines[1][:-2] + "00"],
            "data.hex:2: this line has a wrong checks",
        ),
        (lambda lines: [*lines[:2], "<html>"], "data.hex:3: this line is no HEX or S-record"),
        (
            lambda lines: [*lines[:2], ":01FF00005AA6", lines[-1]],
            "data.hex:3: another line has oth",
        ),
    ],
)
def test_a_damaged_file_is_refused_at_its_line(edit, message):
    path = objcopy("ihex", "data.hex")
    path.write_text("\n".join(edit(path.read_text().split())))
    with pytest.raises(EccmemError, match=message):
        stored([path])


@pytest.mark.parametrize(
    ("image", "message"),
    [
        ("data.bin", "give a binary with its address, like data.bin@0x08100000"),
        ("data.bin@top", "'top' is no address"),
        ("data.hex@0x08100000", "holds its own addresses: give it without one"),
        ("data.bin@0x081FFF00", "reaches 0x8200000, outside the memories of stm32h743"),
        ("data.bin@0x08000000", r"data.bin and .*handler.elf hold different data at 0x8000001"),
    ],
)
def test_an_image_that_cannot_be_placed_is_refused(image, message):
    objcopy("ihex", "data.hex")
    with pytest.raises(EccmemError, match=message):
        stored([image])


def test_the_padding_of_an_image_does_not_wipe_the_program():
    Path("dump.bin").write_bytes(b"\xff" * 4096 + b"\x07")
    board = Board("handler", images=["dump.bin@0x08000000"])
    board.run(until="main_loop")
    assert board.memories["flash"].read_bytes(4096, 1) == b"\x07"


def test_a_hex_file_as_the_program_is_told_what_to_give(cli, tmp_path):
    objcopy("ihex", "app.hex")
    status, _, err = cli("run", tmp_path / "app.hex")
    assert (status, "give the linker's .elf as the program" in err) == (2, True)


def test_a_fault_in_an_image_without_symbols_names_its_file(tmp_path):
    Path("boot.c").write_text(BOOTLOADER)
    build_for_h743(Path("boot.c"), tmp_path)
    subprocess.run(["arm-none-eabi-objcopy", "-O", "ihex", "boot.elf", "boot.hex"], check=True)
    board = Board(build_for_h743(Path("boot.c"), tmp_path, code=0x08020000), images=["boot.hex"])
    board.flip(0x08020000, 0, 1)
    board.run()
    assert board.message.startswith("crashed: a BusFault (a lost word at 0x8020000) in boot.hex (")
