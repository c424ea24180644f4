"""Memory traces: recognising their format, and streaming their accesses as arrays."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.errors import EccmemError
from eccmem.support.arguments import shown
from eccmem.workloads.trace_columns import Columns, IrregularError
from eccmem.workloads.trace_formats import AMBIGUOUS, FETCH, FORMATS, NO_ACCESS, READ, WRITE, Format
from eccmem.workloads.trace_text import chunks_of_lines

PAGE = 4096
MAX_ACCESS = 1 << 16
_MAX_UNDECIDED = 200_000  # lines that are read to tell two formats apart

Numbers = NDArray[np.uint64]


class Accesses(NamedTuple):
    flags: NDArray[np.uint8]
    address: Numbers
    size: Numbers
    cycle: Numbers  # zero if the format has none


class Trace:
    """A trace file. `line_size` is the bytes that a request moves in formats that do not say."""

    def __init__(
        self, path: Path, *, line_size: int, instructions: bool, format: str | None = None
    ) -> None:
        self.path = path
        self._line_size = line_size
        self._instructions = instructions
        self._given = format
        self._unknown_ops: set[str] = set()
        self._checked: set[int] = set()  # hashes of the chunks that an earlier pass found valid
        self.lines = 0  # read so far

    @cached_property
    def format_name(self) -> str:
        name = self._given or self._detect_format()
        relative = not self._given and name == "dramsys" and ".rstl" in self.path.suffixes
        return "dramsys-relative" if relative else name

    @property
    def format(self) -> Format:
        return FORMATS[self.format_name]

    def _detect_format(self) -> str:
        """The first format that fits the opening lines, or else the one that fits the most."""
        fitting = list(FORMATS)
        first = ""
        self.lines = 0
        for chunk in chunks_of_lines(self.path):
            for index, line in enumerate(lines := chunk.split("\n")):
                if NO_ACCESS.fullmatch(line):
                    continue
                still = [name for name in fitting if FORMATS[name].pattern.fullmatch(line)]
                if not still and first:
                    return fitting[0]  # parsing will then report this line
                # A list of bare numbers could be anything, in any base.
                if not still or (not first and line.strip().isdigit()):
                    raise self._unknown_format(index, line)
                fitting = still
                first = first or line
            self.lines += len(lines)
            if (first and not AMBIGUOUS.issubset(fitting)) or self.lines > _MAX_UNDECIDED:
                break
        if AMBIGUOUS.issubset(fitting) and first:
            raise EccmemError(
                f"{self.path}: lines like {shown(first)} fit two formats: add 'format: dinero' "
                "(hex addresses) or 'format: ramulator-cpu' (decimal) to the step"
            )
        return fitting[0]

    def _unknown_format(self, index: int, line: str) -> EccmemError:
        if re.search("[\0-\x08\ufffd]", line):
            return EccmemError(
                f"{self.path} is not text: give a trace that is plain, or compressed with gzip, "
                "bzip2, xz or zstd"
            )
        examples = ", ".join(dict.fromkeys(f"'{kind.example}'" for kind in FORMATS.values()))
        advice = f"name one with the key 'format', or write it like {examples}"
        return self._line_error(index, line, f"is in no known format: {advice}")

    def _line_error(self, index: int, line: str, cause: str) -> EccmemError:
        return EccmemError(f"{self.path}:{self.lines + index + 1}: {shown(line)} {cause}")

    def batches(self) -> Iterator[Accesses]:
        kind = self.format
        clock = np.uint64(0)
        found = False
        self.lines = 0
        for chunk in chunks_of_lines(self.path):
            batch = self._parse(chunk)
            found |= len(batch.flags) > 0
            if kind.relative and len(batch.cycle):
                batch = batch._replace(cycle=clock + np.cumsum(batch.cycle))
                clock = batch.cycle[-1]
            wanted = batch.flags != 0
            if not self._instructions:
                wanted &= batch.flags & FETCH == 0
            self.lines += chunk.count("\n") + 1
            yield batch if wanted.all() else Accesses._make(column[wanted] for column in batch)
        if not found:
            raise EccmemError(f"{self.path} holds no accesses: for lackey, add --trace-mem=yes")

    def _parse(self, chunk: str) -> Accesses:
        kind = self.format
        with suppress(IrregularError):
            return self._parse_columns(chunk + "\n")
        rows = kind.pattern.findall(chunk)
        if len(rows) == chunk.count("\n") + 1:
            with suppress(OverflowError):
                batch = self._accesses(rows)
                if batch.size.max(initial=0) <= MAX_ACCESS:
                    return batch
        for index, line in enumerate(chunk.split("\n")):
            self._check(index, line)
        raise EccmemError(f"{self.path}: its cycles are past the limit of 64 bits")

    def _parse_columns(self, text: str) -> Accesses:
        """The fast path, for text with no comments, blank lines or optional fields."""
        kind = self.format
        fingerprint = hash(text)
        if fingerprint not in self._checked:
            if not kind.columns or not kind.only_accesses.fullmatch(text):
                raise IrregularError
            self._checked.add(fingerprint)
        columns = Columns(text, kind.columns)
        zeros = np.zeros(columns.lines, np.uint64)
        default = np.uint64(kind.size or self._line_size)
        address = columns.numbers("address", 10 if kind.decimal else 16)
        if "size" in columns:
            size = columns.numbers("size", kind.size_base)
        else:
            address = address - address % default
            size = zeros + default
        if size.max() > MAX_ACCESS:
            raise IrregularError
        cycle = columns.numbers("cycle", 10) if "cycle" in columns else zeros
        words, which = columns.words("op") if "op" in columns else ([""], zeros)
        flags = np.array([self._flags_of(word.upper()) for word in words], np.uint8)[which]
        return Accesses(flags, address, size, cycle)

    def _check(self, index: int, line: str) -> None:
        kind = self.format
        if not (found := kind.pattern.fullmatch(line)):
            cause = f"is not a {kind.title} line like '{kind.example}': mend or remove it"
            raise self._line_error(index, line, cause)
        try:
            if self._accesses([found.groups("")]).size.max(initial=0) > MAX_ACCESS:
                raise self._line_error(index, line, "is past the limit of 64KiB an access")
        except OverflowError:
            raise self._line_error(index, line, "has a number past the limit of 64 bits") from None

    def _accesses(self, rows: list[tuple[str, ...]]) -> Accesses:
        kind = self.format
        names = kind.pattern.groupindex
        rows = [row for row in rows if row[names["address"] - 1]]
        texts = dict(zip(names, zip(*rows, strict=True), strict=False))
        flags_by_op = {word: self._flags_of(word.upper()) for word in set(texts.get("op", ()))}
        flags = np.fromiter(map(flags_by_op.__getitem__, texts.get("op", ())), np.uint8, len(rows))
        address = self._addresses(texts.get("address", ()))
        cycle = np.array([*map(int, texts["cycle"])] if "cycle" in texts else [0] * len(rows), "u8")
        default = kind.size or self._line_size
        given = texts.get("size", ("",) * len(rows))
        sizes = {text: int(text, kind.size_base) if text else -1 for text in set(given)}
        size = np.fromiter(map(sizes.__getitem__, given), np.int64, len(rows))
        address -= np.where(size < 0, address % np.uint64(default), 0)
        batch = Accesses(flags, address, np.where(size < 0, default, size).astype(np.uint64), cycle)
        return self._with_writebacks(batch, texts.get("writeback", ()))

    def _addresses(self, texts: Sequence[str]) -> Numbers:
        if self.format.decimal:
            return np.array([int(t, 10 if t.isdigit() else 16) for t in texts], np.uint64)
        return np.array([int(text, 16) for text in texts], np.uint64)

    def _with_writebacks(self, batch: Accesses, texts: Sequence[str]) -> Accesses:
        """Insert the write-backs: the line that a read evicts is written right after the read."""
        after = [index + 1 for index, text in enumerate(texts) if text]
        if not after:
            return batch
        address = self._addresses([text for text in texts if text])
        columns: Any = batch
        more: Any = WRITE, address - address % np.uint64(self._line_size), self._line_size, 0
        return Accesses._make(np.insert(a, after, b) for a, b in zip(columns, more, strict=True))

    def _flags_of(self, word: str) -> int:
        if word in self.format.operations:
            return self.format.operations[word]
        if word not in self._unknown_ops and len(self._unknown_ops) < 5:
            self._unknown_ops.add(word)
            message = f"{self.path}: {shown(word)} is taken as a read, as DRAMsim3 takes it"
            warnings.warn(f"{message}: if it is a write, replace it by WRITE", stacklevel=2)
        return READ


@dataclass(frozen=True)
class Footprint:
    accesses: int
    reads: int
    writes: int
    pages: int
    end: int  # one past the highest address
    last_cycle: int


def measure(trace: Trace, max_lines: float) -> Footprint:
    """Read a trace through once, so that a bad one is refused before anything has run."""
    pages: set[int] = set()
    accesses = reads = writes = end = last_cycle = 0
    for flags, address, size, cycle in trace.batches():
        first, offset = np.divmod(address, np.uint64(PAGE))
        pages.update(first.tolist())
        for at in np.flatnonzero(offset + size > PAGE).tolist():
            pages.update(range(int(first[at]), (int(address[at]) + int(size[at]) - 1) // PAGE + 1))
        end = max(end, int((np.minimum(address, 1 << 63) + size).max(initial=0)))
        last_cycle = max(last_cycle, int(cycle.max(initial=0)))
        accesses += len(flags)
        reads += int(np.count_nonzero(flags & READ))
        writes += int(np.count_nonzero(flags & WRITE))
        if trace.lines > max_lines:
            break  # the caller will refuse it
    return Footprint(accesses, reads, writes, len(pages), end, last_cycle)
