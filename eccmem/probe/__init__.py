"""The read-only interface through which front ends inspect a memory."""

from eccmem.probe.damage import HEALTHY, LATENT, LOST, SILENT, STUCK, Damage
from eccmem.probe.views import ChipHealth, HammeredRow, Hammering, Probe, WordView

__all__ = [
    "HEALTHY",
    "LATENT",
    "LOST",
    "SILENT",
    "STUCK",
    "ChipHealth",
    "Damage",
    "HammeredRow",
    "Hammering",
    "Probe",
    "WordView",
]
