"""Steps that read and write, named after the methods of `Memory`."""

import math

from eccmem.errors import EccmemError, MachineCheckError, UncorrectableError
from eccmem.events import Outcome
from eccmem.hardware.geometry import Geometry, byte_at, word_at
from eccmem.memory import MAX_READ_WORDS
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Expected, Flag, Hex, Text, Whole, Word, Words
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step
from eccmem.support.arguments import integer, shown, word_array, word_value
from eccmem.support.words import counted

_CHUNK = 1 << 16  # words between yields


class WordStep(Step):
    address: Whole
    """The word's byte address, a multiple of its size."""
    ram: Text | None = None
    """With a program, which of the board's RAMs. A symbol or a bus address implies its RAM."""

    def check(self, dry_run: DryRun) -> None:
        word_at(dry_run.geometry_of(self.ram), self.address)


class Write(WordStep):
    """Write one word."""

    name = "write"
    positional = ("address", "value")
    example = "write 0x40 0xDEADBEEF"

    value: Word
    """The value to write, which must fit in a word."""

    def check(self, dry_run: DryRun) -> None:
        super().check(dry_run)
        word_value(self.value, dry_run.geometry_of(self.ram).layout.word_bits)

    def run(self, session: Session) -> None:
        session.memory_named(self.ram).write(self.address, self.value)


class Read(WordStep):
    """Read one word through the controller."""

    name = "read"
    positional = ("address", "expect", "value")
    example = "read 0x40"
    expectation_keys = ("expect", "value")

    expect: Expected | None = None
    """The outcome that the read must have."""
    value: Word | None = None
    """The value that the read must return."""

    def run(self, session: Session) -> None:
        what = f"read {self.address:#x}"
        try:
            number, outcome, _ = session.memory_named(self.ram).read(self.address)
            value = f"{number:#x}"
        except MachineCheckError:
            session.halted(self.place)
            value = "nothing"
            outcome = Outcome.UNCORRECTABLE
        if self.expect is not None:
            session.expect(what, outcome == self.expect, self.expect, outcome)
        if self.value is not None:
            session.expect(f"{what} value", value == hex(self.value), hex(self.value), value)
        if not self.has_expectations:
            session.note(Note("info", f"{what}: {value}, {outcome}"))


class Peek(WordStep):
    """Look at a word's cells, with no side effect."""

    name = "peek"
    positional = ("address", "cells")
    example = "peek 0x40"
    expectation_keys = ("cells",)
    needs_power = False

    cells: Whole | None = None
    """What the cells must hold, as one number."""

    def check(self, dry_run: DryRun) -> None:
        geometry = dry_run.geometry_of(self.ram)
        count = geometry.layout.cells_of(word_at(geometry, self.address))
        if self.cells and self.cells >> count:
            raise EccmemError(f"cells {shown(self.cells)} is wider than this word's {count} cells")

    def run(self, session: Session) -> None:
        what = f"peek {self.address:#x}"
        cells = session.memory_named(self.ram).peek(self.address)
        count = session.memory_named(self.ram).geometry.layout.cells_of(0)
        form = f"#0{2 + math.ceil(count / 4)}x"  # 0x and every digit
        if self.cells is None:
            session.note(Note("info", f"{what}: {cells:{form}}"))
        else:
            session.expect(what, cells == self.cells, format(self.cells, form), format(cells, form))


class WriteWords(WordStep):
    """Write consecutive words."""

    name = "write_words"
    positional = ("address", "values")
    example = "write_words 0x40 1 2 3"

    values: Words
    """A value for each word."""

    def check(self, dry_run: DryRun) -> None:
        geometry = dry_run.geometry_of(self.ram)
        word_at(geometry, self.address, len(self.values))
        word_array(self.values, geometry.layout.word_bits)
        dry_run.spend(len(self.values) / 10)

    def run(self, session: Session) -> None:
        session.memory_named(self.ram).write_words(self.address, self.values)


class ReadWords(Step):
    """Read consecutive words: by default, all of them."""

    name = "read_words"
    positional = ("address", "count")
    example = "read_words 0 1024"
    expectation_keys = ("expect", "values")

    address: Whole = 0
    """The first word's byte address."""
    count: Whole | None = None
    """How many words; by default as many as `values`, or to the end."""
    expect: Expected | None = None
    """The outcome that each read must have."""
    values: Words | None = None
    """The values that the reads must return."""

    def _count(self, geometry: Geometry) -> int:
        if self.values is not None:
            return len(self.values)
        left = (geometry.size - self.address) // geometry.layout.word_bytes
        return max(1, left) if self.count is None else self.count

    def check(self, dry_run: DryRun) -> None:
        count = self._count(dry_run.geometry)
        if self.count not in (None, count):
            raise EccmemError(f"count is {shown(self.count)} but {count} values are given: drop it")
        word_at(dry_run.geometry, self.address, count)
        dry_run.spend(count / 500)

    def run(self, session: Session) -> Progress:
        count = self._count(session.memory.geometry)
        others = 0
        wrong = ""
        size = session.probe.layout.word_bytes
        for start in range(0, count, _CHUNK):
            address = self.address + size * start
            block = session.memory.read_words(address, min(_CHUNK, count - start))
            if self.expect is not None:
                others += len(block.values) - getattr(block.counts, self.expect)
            wanted = (self.values or [])[start : start + _CHUNK]
            for index, value in enumerate(wanted):
                if not wrong and (got := int(block.values[index])) != value:
                    wrong = f"{got:#x} instead of {value:#x} at {address + size * index:#x}"
            yield
        what = f"read {counted(count, 'word')} from {self.address:#x}"
        if self.expect is not None:
            expected = f"all {self.expect}"
            session.expect(what, not others, expected, f"{others:,} not" if others else expected)
        if self.values is not None:
            session.expect(what, not wrong, "the given values", wrong or "the given values")


class _BytesStep(Step):
    address: Whole
    """Any byte address."""
    text: Text | None = None
    """The bytes, as UTF-8 text."""
    hex: Hex | None = None
    """The bytes, as pairs of hex digits."""
    lost: Flag = False
    """Whether the access must be refused because a word is uncorrectable."""

    @property
    def content(self) -> bytes | None:
        return self.hex if self.text is None else self.text.encode()

    @property
    def expects(self) -> bool:
        compares = self.name == "read_bytes" and self.content is not None
        return compares or "lost" in self.model_fields_set

    @property
    def has_expectations(self) -> bool:
        return True

    def _expect_lost(self, session: Session, lost: bool) -> None:
        if lost or self.lost:
            states = "no lost word", "a lost word"
            what = f"{self.name} {self.address:#x}"
            session.expect(what, lost == self.lost, states[self.lost], states[lost])


class WriteBytes(_BytesStep):
    """Write bytes at any alignment, by read-modify-write."""

    name = "write_bytes"
    positional = ("address", "text")
    example = "write_bytes 0x43 abc"

    def check(self, dry_run: DryRun) -> None:
        self.exactly_one("text", "hex")
        byte_at(dry_run.geometry, self.address, len(self.content or b""))
        dry_run.spend(len(self.content or b"") / 1000)

    def run(self, session: Session) -> None:
        try:
            session.memory.write_bytes(self.address, self.content or b"")
        except UncorrectableError:
            self._expect_lost(session, lost=True)
        else:
            self._expect_lost(session, lost=False)


class ReadBytes(_BytesStep):
    """Read bytes at any alignment. With `text` or `hex`, they must match."""

    name = "read_bytes"
    positional = ("address", "count")
    example = "read_bytes 0x43 3"

    count: Whole | None = None
    """How many bytes, if neither `text` nor `hex` says."""

    def _count(self) -> int:
        return (self.count or 0) if self.content is None else len(self.content)

    def check(self, dry_run: DryRun) -> None:
        if self.content is not None:
            self.exactly_one("text", "hex")
        if self.count != self._count() and (self.count is not None or self.content is None):
            raise EccmemError("give count, text or hex; with text or hex, count is its length")
        count = integer(self._count(), "count", 0, 8 * MAX_READ_WORDS)
        byte_at(dry_run.geometry, self.address, count)
        dry_run.spend(count / 4000)

    def run(self, session: Session) -> None:
        try:
            got = session.memory.read_bytes(self.address, self._count())
        except UncorrectableError:
            if session.memory.halted:
                session.halted(self.place)
            self._expect_lost(session, lost=True)
            return
        self._expect_lost(session, lost=False)
        what = f"read_bytes {self.address:#x}"
        if self.content is None:
            session.note(Note("info", f"{what}: {shown(got[:60])}"))
        else:
            session.expect(what, got == self.content, shown(self.content), shown(got))
