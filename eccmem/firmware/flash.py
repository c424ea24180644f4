"""Carries out the flash controller's operations, and keeps what a power cut needs to tear them."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

from eccmem.events import CLEAN, CORRECTED, MISCORRECTED, UNCORRECTABLE, UNDETECTED
from eccmem.firmware import flash_cells
from eccmem.firmware.devices.base import FlashOperation
from eccmem.firmware.devices.flash_controller import BANK_SIZE
from eccmem.firmware.ecc_flash import EccFlash
from eccmem.firmware.ecc_regions import EccRegions
from eccmem.firmware.own_calls import own_calls_text
from eccmem.firmware.status import Stack
from eccmem.firmware.target import Target
from eccmem.storage.state import State, decoded
from eccmem.support.seeds import Purpose, Stream
from eccmem.support.words import listed

_STATES = {
    CLEAN: "valid",
    CORRECTED: "correctable",
    UNCORRECTABLE: "lost",
    MISCORRECTED: "silently wrong",
    UNDETECTED: "silently wrong",
}


class Started(NamedTuple):
    operation: FlashOperation
    before: dict[int, State]  # of each block that it changes
    stack: Stack


class Tear(NamedTuple):
    """What a power cut has made of one operation."""

    text: str
    offset: int  # of the word that it has left in the worst state


@dataclass
class _History:
    operations: int = 0
    cuts: int = 0
    words_spoiled: int = 0  # by being programmed twice
    latest: dict[int, Started] = field(default_factory=dict)  # by bank
    causes: dict[int, str] = field(default_factory=dict)  # of a block's damage, until its erase


class Flash:
    def __init__(
        self,
        target: Target,
        regions: Callable[[], EccRegions],
        remark: Callable[[Stack, str, str], None],
    ) -> None:
        """`remark` warns of a mistake.

        It takes the calls, the mistake's kind, and its description.
        """
        self._target = target
        self._regions = regions
        self._remark = remark
        self.history = _History()
        self.on_start: Callable[[Started], None] | None = None

    @property
    def _memory(self) -> EccFlash:
        """The flash as a `Memory`, which is made when it is first needed."""
        assert self._target.board.flash
        self._regions().memory(self._target.board.flash.name)
        flash = self._regions().flash
        assert flash
        return flash

    def start(self, operation: FlashOperation, stack: Stack) -> None:
        """The cells change at once. A power cut before the end undoes a part of that."""
        flash = self._memory
        history = self.history
        machine = flash.machine
        flash.use(operation.offset, operation.offset + operation.size)
        if operation.kind == "erase":
            blocks = flash.blocks_to_erase(operation.offset, operation.size)
        else:
            blocks = [operation.offset // operation.size]
        started = Started(operation, {block: machine.array.get(block) for block in blocks}, stack)
        if operation.kind == "erase":
            flash_cells.erase(machine, blocks)
            for block in blocks:
                history.causes.pop(block, None)
        else:
            flash_cells.program(machine, blocks[0], operation.data)
            self._look_for_second_write(started, blocks[0])
        history.operations += 1
        history.latest[operation.offset // BANK_SIZE] = started
        if self.on_start:
            self.on_start(started)

    def _look_for_second_write(self, started: Started, block: int) -> None:
        machine = self._memory.machine
        history = self.history
        is_fresh = started.before[block].written == flash_cells.erased(machine)
        clears_nothing = started.operation.data == machine.layout.code.data_mask
        if clears_nothing or (is_fresh and block not in history.causes):
            return
        outcome = self._outcome(block)
        text = f"programmed {self._word_name(block)} a second time, with no erase in between"
        if outcome != CLEAN:
            history.causes[block] = f"{own_calls_text(started.stack().frames)} had {text}"
            history.words_spoiled += outcome != CORRECTED
        state = _STATES[outcome]
        holds = ", and holds the AND of both writes" if outcome <= CORRECTED else ""
        self._remark(started.stack, f"twice, {state}", f"{text}. The word is now {state}{holds}.")

    def finish_operations(self) -> None:
        self.history.latest.clear()

    def cut_power(self, cycle: int, progress: float | None, seed: int) -> list[Tear]:
        """Tear the operations under way.

        `progress` is the chance that a cell has changed, or None to draw that chance for each
        operation.
        """
        history = self.history
        history.cuts += 1
        stream = Stream(seed, Purpose.TEAR, history.cuts)
        under_way = [one for one in history.latest.values() if cycle < one.operation.end]
        self.finish_operations()
        if progress == 1:
            return []
        return [
            self._tear(one, stream.one_uniform() if progress is None else progress, stream)
            for one in under_way
        ]

    def _tear(self, started: Started, progress: float, stream: Stream) -> Tear:
        flash = self._memory
        operation = started.operation
        writer = own_calls_text(started.stack().frames)
        for block, before in started.before.items():
            flash_cells.tear(flash.machine, block, before, progress, stream)
        outcomes = {block: self._outcome(block) for block in started.before}
        torn = [block for block, outcome in outcomes.items() if outcome != CLEAN]
        doing = "programming it" if operation.kind == "program" else "erasing its sector"
        for block in torn:
            cause = f"A power cut had torn {self._word_name(block)} while {writer} was {doing}"
            self.history.causes[block] = cause
        if torn:
            self._log_tear(torn)
        worst = max(
            torn, key=outcomes.__getitem__, default=operation.offset // flash.codeword_bytes
        )
        text = f"The power failed while {writer} was {self._tear_text(started, outcomes)}."
        return Tear(text, worst * flash.codeword_bytes)

    def _log_tear(self, blocks: list[int]) -> None:
        machine = self._memory.machine
        layout = machine.layout
        state = machine.array.get(blocks[0])
        machine.log.emit(
            "fault",
            "injection",
            blocks[0] * layout.words,
            (blocks[-1] + 1) * layout.words - 1,
            bits=layout.gather(state.cells ^ state.written, 0),
            detail="torn by a power cut",
        )

    def _tear_text(self, started: Started, outcomes: dict[int, int]) -> str:
        flash = self._memory
        operation = started.operation
        if operation.kind == "program":
            ((block, outcome),) = outcomes.items()
            is_old = flash.machine.array.get(block).written == started.before[block].written
            state = _STATES[outcome]
            if outcome <= CORRECTED:
                state += ", with its old data" if is_old else ", with its new data"
            return f"programming {self._word_name(block)}, which is now {state}"
        states = [_STATES[outcome] for outcome in sorted(outcomes.values()) if outcome != CLEAN]
        counts = [f"{states.count(state):,} {state}" for state in dict.fromkeys(states)]
        words = f"Of its words, that leaves {listed(counts)}" if counts else "No word there is torn"
        return f"erasing the flash from {flash.region.address + operation.offset:#x}. {words}"

    def _outcome(self, block: int) -> int:
        machine = self._memory.machine
        return decoded(machine.layout, machine.array.get(block), 0)[1].outcome

    def _word_name(self, block: int) -> str:
        flash = self._memory
        program = self._target.program
        address = flash.region.address + block * flash.codeword_bytes
        name = f" ({program.name_of(address)})" if program.symbol_at(address) else ""
        return f"the flash word at {address:#x}{name}"

    def cause_at(self, address: int) -> str:
        """The tear or the second write that has damaged the word at a bus address; or nothing."""
        flash = self._regions().flash
        if not flash or (offset := flash.region.offset_of(address)) is None:
            return ""
        return self.history.causes.get(offset // flash.codeword_bytes, "")

    def save(self) -> tuple[_History, dict[int, State]]:
        """All that the CPU's copy of the flash does not hold."""
        history = copy(self.history)
        flash = self._regions().flash
        history.latest = dict(history.latest)
        history.causes = dict(history.causes)
        return history, flash.damaged_states() if flash else {}

    def restore(self, saved: tuple[_History, dict[int, State]]) -> None:
        self.history, damaged = saved
        for block, state in damaged.items():
            self._memory.machine.array.put(block, state)
        if damaged:
            self._memory.load_changes()
