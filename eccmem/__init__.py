"""A bit-exact emulator of ECC memory."""

from typing import TYPE_CHECKING

from eccmem.support.lazy_exports import lazy_exports

if TYPE_CHECKING:
    from eccmem.errors import EccmemError, MachineCheckError, UncorrectableError
    from eccmem.events import Counts, Event, Outcome, Place, Upsets
    from eccmem.hardware.geometry import Geometry
    from eccmem.memory import Memory
    from eccmem.readings import Block, Reading
else:
    __getattr__, __dir__ = lazy_exports(
        __name__,
        {
            "eccmem.errors": ["EccmemError", "MachineCheckError", "UncorrectableError"],
            "eccmem.events": ["Counts", "Event", "Outcome", "Place", "Upsets"],
            "eccmem.hardware.geometry": ["Geometry"],
            "eccmem.memory": ["Memory"],
            "eccmem.readings": ["Block", "Reading"],
        },
    )

__all__ = [
    "Block",
    "Counts",
    "EccmemError",
    "Event",
    "Geometry",
    "MachineCheckError",
    "Memory",
    "Outcome",
    "Place",
    "Reading",
    "UncorrectableError",
    "Upsets",
]
