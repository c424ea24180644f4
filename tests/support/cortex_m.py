"""Builds C programs on the start-up code of the shipped ones."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import eccmem.firmware

PROGRAMS = Path(eccmem.firmware.__file__).with_name("programs")
FLAGS = ["-mcpu=cortex-m7", "-g", "-ffreestanding", "-nostdlib", "-Wl,-n", f"-I{PROGRAMS}"]
needs_compiler = pytest.mark.skipif(
    not (os.environ.get("CI") or shutil.which("arm-none-eabi-gcc")),
    reason="needs gcc-arm-none-eabi",
)


def build_for_h743(source, folder, *options, code=0x08000000):
    """With the variables and the stack in the AXI SRAM."""
    elf = folder / f"{source.stem}.elf"
    places = f"-Wl,--defsym=CODE={code:#x},--defsym=RAM=0x24000000"
    files = [places, "-T", PROGRAMS / "link.ld", source, "-o", elf]
    subprocess.run(["arm-none-eabi-gcc", *FLAGS, "-O1", *options, *files], check=True)
    return elf
