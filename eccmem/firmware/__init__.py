"""Unmodified Cortex-M programs, run out of an ECC memory. It needs the extra `firmware`."""

from eccmem.firmware.board import Board

__all__ = ["Board"]
