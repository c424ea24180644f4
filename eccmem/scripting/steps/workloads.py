"""Steps that keep the memory busy: synthetic traffic, and recorded programs."""

import math
import warnings
from dataclasses import asdict
from functools import cached_property
from itertools import count
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from eccmem.errors import EccmemError
from eccmem.hardware.geometry import Geometry, word_range
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import (
    ExactDuration,
    File,
    Flag,
    Real,
    Size,
    Whole,
    field,
    one_of,
    or_off,
    text,
)
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step
from eccmem.scripting.summary import no_activations
from eccmem.support.arguments import number, shown
from eccmem.support.seeds import Purpose
from eccmem.support.units import format_size, parse_exact_duration, parse_rate, parse_size
from eccmem.support.words import counted
from eccmem.workloads import traffic
from eccmem.workloads.replay import TraceReplay
from eccmem.workloads.trace_formats import FORMATS
from eccmem.workloads.traces import PAGE, Footprint, Trace, measure


def _note_no_activations(session: Session, step: str) -> None:
    """Say that this step activates no rows, so that nobody takes it for a test of rowhammer."""
    if session.machine.rowhammer:
        session.note(Note("info", no_activations(step)))


class Traffic(Step):
    """Read and write in the background, evenly spaced, while time passes."""

    name = "traffic"
    positional = ("rate",)
    example = "traffic 100/s writes=0.3"
    is_workload = True
    work = 50

    rate: Annotated[str | None, *field(or_off(text), {"type": ["string", "boolean", "null"]})]
    """Accesses in a time, like 1000/s, or off."""
    pattern: Annotated[str, *one_of("pattern", traffic.KINDS)] = "random"
    """sequential, random, or hot: nine in ten accesses go to the hot set."""
    writes: Real = 0
    """The share of accesses that write random data, from 0 to 1."""
    address: Whole = 0
    """The address at which the accessed range starts."""
    size: Size | None = None
    """The range's size; by default, to the end."""
    hot: Size | None = None
    """The size of the hot set, at the start of the range; by default a tenth."""

    def _rate_and_words(self, geometry: Geometry) -> tuple[float, range, int]:
        """Accesses a second, the words, and how many of them are hot."""
        rate = parse_rate(self.rate or "0/s")
        if rate.per_bit or rate.per_device or rate.per_second > traffic.MAX_RATE:
            raise EccmemError(f"rate {shown(self.rate)}: give accesses in a time, up to 1e9/s")
        number(self.writes, "writes", 0, 1)
        first, count = word_range(geometry, self.address, self.size)
        size = geometry.layout.word_bytes
        hot = parse_size(self.hot) // size if self.hot else -(-count // 10)
        if not 0 < hot <= count:
            raise EccmemError("size and hot must each hold a word, and hot must fit in size")
        if self.hot and parse_size(self.hot) % size:
            whole = counted(hot, "whole word")
            warnings.warn(f"hot {self.hot} is rounded down to {whole}", stacklevel=2)
        return rate.per_second, range(first, first + count), hot

    def check(self, dry_run: DryRun) -> None:
        rate = self._rate_and_words(dry_run.geometry)[0]
        if not dry_run.in_schedule:
            dry_run.traffic_rate = rate
        if rate and dry_run.config.rowhammer:
            dry_run.conditions[no_activations(self.name)] = None

    def run(self, session: Session) -> None:
        machine = session.machine
        rate, words, hot = self._rate_and_words(machine.geometry)
        session.traffic = None
        size = machine.layout.word_bytes
        extent = {"size": format_size(size * len(words)), "hot": format_size(size * hot)}
        session.set_conditions(self.name, **dict(self) | extent)
        if rate:
            _note_no_activations(session, self.name)
            session.traffic = traffic.Traffic(
                machine.controller,
                machine.streams.open(Purpose.TRAFFIC),
                rate=rate,
                pattern=self.pattern,
                writes=self.writes,
                words=words,
                hot=hot,
            )


class Replay(Step):
    """Put a recorded program's accesses through the controller while time passes."""

    name = "replay"
    positional = ("trace",)
    example = "replay program.trace interval=1ms"
    is_workload = True

    trace: File
    """A trace, plain or compressed with gzip, bzip2, xz or zstd."""
    format: Annotated[str, *one_of("trace format", FORMATS)] | None = None
    """One of the [trace formats](scenarios.md#traces); by default, it is detected."""
    interval: ExactDuration | None = None
    """The time from one access to the next; by default 1us."""
    cycle: ExactDuration | None = None
    """For a trace that counts cycles, instead of `interval`: the clock period, like 0.83ns."""
    line_size: Size = "64B"
    """The bytes that one request moves, in the DRAM simulators' traces."""
    instructions: Flag = True
    """Whether instruction fetches count as reads."""

    _footprint: Footprint | None = None

    @cached_property
    def _source(self) -> Trace:
        size = parse_size(self.line_size)
        if not 0 < size <= PAGE or size & (size - 1):
            raise EccmemError(f"line_size {self.line_size} must be a power of two up to 4KiB")
        return Trace(self.trace, line_size=size, instructions=self.instructions, format=self.format)

    @property
    def _tick(self) -> tuple[int, int]:
        """The nanoseconds in a cycle or an access, as a ratio, so that no error builds up."""
        return parse_exact_duration(self.cycle or self.interval or "1us").as_integer_ratio()

    def _measured(self, limit: float) -> Footprint:
        self._footprint = self._footprint or measure(self._source, limit)
        return self._footprint

    def check(self, dry_run: DryRun) -> None:
        footprint = self._measured(dry_run.limit)
        dry_run.spend(self._source.lines)
        if dry_run.config.rowhammer:
            dry_run.conditions[no_activations(self.name)] = None
        unit = dry_run.geometry.layout.block_bytes
        needed = min(footprint.pages * PAGE, footprint.end + -footprint.end % unit)
        if needed > dry_run.geometry.size:
            enough = format_size(1 << (needed - 1).bit_length())
            raise EccmemError(
                f"{self.trace} touches {footprint.pages:,} pages of 4KiB and does not fit in "
                f"{format_size(dry_run.geometry.size)}: it needs {format_size(needed)}, "
                f"so set size to {enough}"
            )
        if self.cycle and (self.interval or not self._source.format.timed):
            raise EccmemError(
                "cycle is for traces that count cycles, in place of interval: drop it"
            )
        ticks = footprint.last_cycle if self.cycle else footprint.accesses
        dry_run.elapse(ticks * self._tick[0] // self._tick[1])

    def _play(
        self, session: Session, program: TraceReplay, start: int, ticks: NDArray[Any]
    ) -> Progress:
        """Replay one batch. The clock moves only for a piece of it that may meet damage."""
        tick_ns, divisor = self._tick
        memory = session.memory
        piece = 0

        def time_of(index: int) -> int:
            return start + int(ticks.item(index)) * tick_ns // divisor

        for turn in count(1):
            due = session.due
            end = len(ticks)
            if piece < end and time_of(end - 1) >= due:
                first_late = -((start - math.ceil(due)) * divisor // tick_ns) if due > start else 0
                end = max(piece, int(ticks.searchsorted(np.uint64(first_late))))
            if (piece := program.skip_clean(piece, end)) == len(ticks):
                return
            yield from session.pass_time(time_of(piece) - memory.now, check_work=False)
            if memory.halted:
                return
            program.access(piece)
            piece += 1
            if turn % session.quantum == 0:
                yield

    def run(self, session: Session) -> Progress:
        memory = session.memory
        footprint = self._measured(session.max_work)
        program = TraceReplay(session.machine.controller, paged=footprint.end > memory.size)
        tick_ns, divisor = self._tick
        ticks = 0
        in_force = {"trace": self.trace.name, "format": self._source.format_name}
        if not self.cycle:
            in_force["interval"] = self.interval or "1us"
        tally = {"reads": footprint.reads, "writes": footprint.writes}
        session.set_conditions(self.name, **dict(self) | in_force | tally)
        _note_no_activations(session, self.name)
        start = memory.now
        before = asdict(memory.upsets)
        for batch in self._source.batches():
            cycles = batch.cycle
            if not self.cycle:  # each access takes one tick
                cycles = ticks + 1 + np.arange(len(batch.cycle), dtype="u8")
            clock = np.maximum.accumulate(np.append(np.uint64(ticks), cycles))
            ticks = clock.item(-1)
            yield from self._play(session, program, start, clock[1:][program.take(batch)])
            if memory.halted:
                return
            yield from session.pass_time(start + ticks * tick_ns // divisor - memory.now)
            yield
        session.machine.flush()
        fates = {fate: count - before[fate] for fate, count in asdict(memory.upsets).items()}
        accesses = "1 access" if footprint.accesses == 1 else f"{footprint.accesses:,} accesses"
        report = (
            f"Replayed {accesses} to {counted(footprint.pages, 'page')} "
            f"({self._source.format.title} format: {footprint.reads:,} read, "
            f"{footprint.writes:,} write). Upsets: {fates['consumed']:,} consumed, "
            f"{fates['overwritten']:,} overwritten, {fates['scrubbed']:,} scrubbed, "
            f"{memory.upsets.latent:,} still latent."
        )
        session.note(Note("info", report))
