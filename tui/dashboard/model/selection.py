"""The selected word. Until the user picks one, it follows the most recently damaged word."""

from itertools import islice

from eccmem.probe import Probe

from .history import History

_DWELL_TIME = 4  # wall seconds on each word, which is about the time to read its explanation


class Selection:
    def __init__(self, *, following: bool) -> None:
        self.word = 0
        self.following = following
        self._wait = 0.0
        self._latest_loss = -1  # simulated time of the last data loss that was selected

    def follow(self, seconds: float, history: History, probe: Probe) -> None:
        """Let `seconds` of wall time pass. A new data loss is preferred to a new strike."""
        size = probe.layout.word_bytes
        marks = probe.damage.marks
        self._wait -= seconds * (1 if self.word in marks else 3)  # leave a repaired word sooner
        if not self.following or self._wait > 0:
            return
        losses = [
            event
            for kind in ("silent", "uncorrectable")
            for event in islice(reversed(history.events[kind]), 1)
            if event.time > self._latest_loss and event.address // size != self.word
        ]
        strikes = islice(reversed(history.events["strikes"]), 50)
        latent = (event for event in strikes if event.address // size in marks)
        if event := next(iter(losses), None) or next(latent, None):
            self.word = event.address // size
            self._wait = _DWELL_TIME
            self._latest_loss = event.time if losses else self._latest_loss
