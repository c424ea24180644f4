"""The stages of one word's read, from the cells to the CPU, each with its explanation."""

from eccmem import Outcome
from eccmem.codes.explain import OUTCOME_MEANINGS
from eccmem.events import CLEAN, CORRECTED, set_bits
from eccmem.probe import WordView
from eccmem.support.words import counted, listed

from .inspected_word import InspectedWord
from .lines import Line, mark_differences


class ReadPath:
    def __init__(self, view: WordView, address: int, *, demand_scrub: bool) -> None:
        self.view = view
        self.layout = view.layout
        layout = view.layout
        state = view.state
        self.word = InspectedWord.of_word(view, address)
        self.bus_cells = (layout.bus or layout).cells_of(view.index)
        self.written = layout.gather(state.written, view.index)
        self.stuck = layout.gather(state.stuck, view.index)
        self.delivered = layout.gather(view.delivered, view.index)
        _, self.verdict, self.syndrome = self.word.decoded
        self.writes_back = demand_scrub and self.verdict == CORRECTED
        arriving = (self.delivered ^ self.written) & ((1 << self.bus_cells) - 1)
        truth = f"{view.outcome.capitalize()}: {OUTCOME_MEANINGS[view.outcome]}."
        stages = {
            "cells": f"Word {address:#x} lies in {layout.cells_of(view.index)} cells. "
            + self._wrong(view.wrong, "cell"),
            "on-die": " ".join(self.word.on_die_notes),
            "bus": f"{self.bus_cells} bits go to the controller. " + self._wrong(arriving, "bit"),
            "decoder": self.word.explanation,
            "CPU": f"It gets {view.returned:#x}. {truth}",
            "write-back": self._write_back(),
        }
        self.stages = {name: text for name, text in stages.items() if text}

    def hex_digits(self, value: int) -> Line:
        """A value of this word, with the digits marked that differ from what was written."""
        mask = self.layout.word_mask
        width = self.layout.word_bits // 4
        return mark_differences(f"{value & mask:0{width}X}", f"{self.written & mask:0{width}X}")

    def _wrong(self, mask: int, noun: str) -> str:
        bits = set_bits(mask)
        if not bits:
            return "None is wrong."
        chips = sorted({self.layout.chip_of(self.view.index, bit) for bit in bits})
        which = f"Bits {listed(bits)}" if len(bits) > 1 else f"Bit {listed(bits)}"
        if len(bits) > 4:
            which = counted(len(bits), noun)
        if self.layout.chips > 1 and len(chips) <= 4:
            which += f", in {'chips' if len(chips) > 1 else 'chip'} {listed(chips)},"
        return f"{which} {'are' if len(bits) > 1 else 'is'} wrong."

    def _write_back(self) -> str:
        if self.verdict == CLEAN:
            unseen = " A wrong cell stays wrong." if self.view.wrong else ""
            return f"The controller saw no error, so it writes nothing.{unseen}"
        if self.verdict != CORRECTED:
            return "A lost word is never written back, or it would pass for a good one."
        if not self.writes_back:
            return "This read leaves the cells alone. Only a scrubber would write the repair."
        if self.view.outcome == Outcome.MISCORRECTED:
            return "The wrong repair is written back, and from then on it reads as clean."
        futile = " Stuck cells stay wrong." if self.view.wrong & self.stuck else ""
        return f"A read writes the repaired word back, as the scrubber does.{futile}"
