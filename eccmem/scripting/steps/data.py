"""Steps that put data into the memory in bulk, and check it later."""

from functools import cached_property
from typing import Annotated, Any

import numpy as np

from eccmem.errors import EccmemError, UncorrectableError
from eccmem.hardware.geometry import byte_at, word_range
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Bounds, File, Range, Size, Text, Whole, field
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step
from eccmem.support.files import read_bytes
from eccmem.support.units import parse_whole
from eccmem.workloads.patterns import PATTERNS, parse_pattern, random_bytes

_CHUNK = 1 << 20  # bytes compared at a time, so that a large file needs no third copy
MAX_LOAD = 1 << 30


def _pattern(value: Any) -> int | str:
    is_name = isinstance(value, str) and value.strip()[:1].isalpha()
    pattern: int | str = value if is_name else parse_whole(value)
    parse_pattern(pattern)
    return pattern


_PATTERN = {"anyOf": [{"enum": list(PATTERNS)}, {"type": ["integer", "string"]}]}


class Fill(Step):
    """Write a pattern or random data over a range: by default, everything."""

    name = "fill"
    positional = ("pattern", "address", "size")
    example = "fill random"
    work = 50

    pattern: Annotated[int | str, *field(_pattern, _PATTERN)]
    """A word's value, or zeros, ones, checkerboard or random."""
    address: Whole = 0
    """Where to start."""
    size: Size | None = None
    """How much; by default, to the end."""

    def check(self, dry_run: DryRun) -> None:
        _, count = word_range(dry_run.geometry, self.address, self.size)
        layout = dry_run.geometry.layout
        if parse_pattern(self.pattern, layout.word_bits) is None:
            dry_run.spend(random_bytes(count * layout.word_bytes) / 400)

    def run(self, session: Session) -> None:
        session.memory.fill(self.pattern, address=self.address, size=self.size)


class Load(Step):
    """Store a text or a file, and remember it for `verify`."""

    name = "load"
    positional = ("text",)
    example = "load file=notes.txt address=0x100"
    prepares = True

    text: Text | None = None
    """Stored as UTF-8."""
    file: File | None = None
    """Stored byte for byte."""
    address: Whole = 0
    """Any byte address."""

    @cached_property
    def content(self) -> bytes:
        return read_bytes(self.file, "file", MAX_LOAD) if self.file else (self.text or "").encode()

    def check(self, dry_run: DryRun) -> None:
        self.exactly_one("text", "file")
        byte_at(dry_run.geometry, self.address, len(self.content))
        dry_run.loaded[self.address] = len(self.content)
        # Priced above the time that it takes, so that the work limit also bounds the host's memory.
        dry_run.spend(len(self.content) / 20)

    def run(self, session: Session) -> None:
        session.loaded[self.address] = self.content
        try:
            session.memory.write_bytes(self.address, self.content)
        except UncorrectableError:
            what = f"load {self.address:#x}"
            session.expect(what, False, "no lost word", "a lost word at an end")


class Verify(Step):
    """Read back what `load` stored. With no bounds given, all of it must be intact."""

    name = "verify"
    positional = ("address",)
    example = "verify"
    work = 50

    address: Whole | None = None
    """The address of one `load`; by default, all loads are verified."""
    wrong_bytes: Bounds | None = None
    """How many bytes may come back changed."""
    lost_words: Bounds | None = None
    """How many of the loaded words may be uncorrectable."""

    @property
    def expects(self) -> bool:
        return True

    def check(self, dry_run: DryRun) -> None:
        if not dry_run.loaded or (self.address is not None and self.address not in dry_run.loaded):
            where = "" if self.address is None else f" at {self.address:#x}"
            raise EccmemError(f"nothing has been loaded{where}: put a load step before this one")
        dry_run.spend(len(dry_run.loaded) + sum(dry_run.loaded.values()) / 2000)

    def run(self, session: Session) -> Progress:
        found = {"wrong_bytes": 0, "lost_words": 0}
        loads = {a: content for a, content in session.loaded.items() if self.address in (None, a)}
        if not loads:  # a schedule was to load it, and has not fired
            session.expect("verify", False, "something loaded", "nothing")
            return
        for address, content in loads.items():
            size = session.probe.layout.word_bytes
            offset = address % size
            block = session.memory.read_words(address - offset, -(-(offset + len(content)) // size))
            got = block.values.view(np.uint8)[offset:][: len(content)]
            wanted = np.frombuffer(content, np.uint8)
            for part in (slice(at, at + _CHUNK) for at in range(0, len(wanted), _CHUNK)):
                found["wrong_bytes"] += int(np.count_nonzero(got[part] != wanted[part]))
            found["lost_words"] += block.counts.uncorrectable
            yield
        given = {key: bounds for key in found if (bounds := getattr(self, key))}
        for key, bounds in (given or dict.fromkeys(found, Range(min=0, max=0))).items():
            session.expect(f"verify {key}", bounds.holds(found[key]), bounds, f"{found[key]:,}")
