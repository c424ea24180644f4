"""Reliability experiments, each of which returns a `Study`.

Every study also takes `seed`, `title` (for its page and plot), `jobs` (local processes),
`scheduler` (a Dask address) and `progress` (called with the share done). The result depends on the
seed alone.
"""

from eccmem.studies.campaign_study import campaign
from eccmem.studies.channel_study import channel
from eccmem.studies.firmware_study import firmware
from eccmem.studies.lifetime_study import lifetime
from eccmem.studies.patterns_study import patterns
from eccmem.studies.power_cut_study import power_cut
from eccmem.studies.scrub_study import scrub
from eccmem.studies.study import Study, StudyInterrupted

__all__ = [
    "Study",
    "StudyInterrupted",
    "campaign",
    "channel",
    "firmware",
    "lifetime",
    "patterns",
    "power_cut",
    "scrub",
]
