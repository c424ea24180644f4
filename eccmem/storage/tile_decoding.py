"""What reading and scrubbing make of an array of blocks. Tiles cache these results."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.blocks import Blocks
from eccmem.codes.gf2 import nonzero_rows
from eccmem.codes.protection import InvertedBits
from eccmem.events import CLEAN, CORRECTED, MISCORRECTED, UNDETECTED, classify_all
from eccmem.layout import Layout

Outcomes = NDArray[np.uint8]
Hidden = NDArray[np.uint8]  # for each word, how many of its bits on-die ECC corrects


class Decoding(NamedTuple):
    """What decoding some blocks finds if nothing is written back, a row for each block."""

    readings: Outcomes  # of a read of each word
    reported: Outcomes  # of each codeword, as the scrubber sees it: an undetected error is CLEAN
    hidden: Hidden | None  # None without on-die ECC


class ReadResults(NamedTuple):
    """What reading each word of some blocks in turn gives, a row for each block."""

    values: NDArray[Any]
    outcomes: Outcomes
    hidden: Hidden


def decode(layout: Layout, written: Blocks, cells: Blocks) -> Decoding:
    data, verdicts, inverted = layout.protection.trace_decode_rows(cells)
    wrong = data.view(layout.dtype) != written.data.view(layout.dtype)
    by_word = by_codeword = _classified(_for_each_word(layout, verdicts), wrong)
    if layout.span > 1:
        wrong_codewords = nonzero_rows(wrong.reshape(-1, layout.span)).reshape(verdicts.shape)
        by_codeword = _classified(verdicts, wrong_codewords)
    hidden = _hidden_by_word(layout, len(cells), inverted) if inverted else None
    return Decoding(by_word, by_codeword * (by_codeword != UNDETECTED), hidden)


def is_written_back(outcomes: Outcomes) -> NDArray[np.bool_]:
    """Where the decoder's verdict is "corrected", whether rightly or not."""
    return np.asarray((outcomes == CORRECTED) | (outcomes == MISCORRECTED))


def written_over(new: Blocks, old: Blocks, stuck: Blocks | None) -> Blocks:
    """The cells after a write: stuck ones keep what they hold."""
    return new if stuck is None else new ^ (new ^ old) & stuck


def scrub(layout: Layout, cells: Blocks, stuck: Blocks | None) -> Blocks:
    """The cells once every correction has been written back."""
    data, verdicts = layout.protection.decode_rows(cells)
    new = layout.protection.rewrite_rows(cells, data, verdicts == CORRECTED)
    return written_over(new, cells, stuck)


def apply_write_backs(layout: Layout, results: ReadResults) -> None:
    """Turn the results of reads with no write-back into those of reads with it, in place.

    The blocks must have no stuck cell and no dead pin. A write-back then stores exactly what the
    read found: the chips' corrections of the whole block, and the controller's of one codeword.
    So later reads get the same values, but no longer need those corrections.
    """
    _, outcomes, hidden = results
    written_back = is_written_back(outcomes)
    if layout.on_die:
        rows = np.flatnonzero(nonzero_rows(written_back))
        first_write = written_back[rows].argmax(axis=1)
        hidden[rows] *= np.arange(layout.words) <= first_write[:, None]
    if layout.span > 1:
        later_words = outcomes.reshape(-1, layout.span)[:, 1:]
        later_words[later_words == CORRECTED] = CLEAN
        later_words[later_words == MISCORRECTED] = UNDETECTED


def read_word_by_word(
    layout: Layout, written: Blocks, cells: Blocks, stuck: Blocks | None
) -> tuple[ReadResults, Blocks]:
    """Read any blocks, decoding each again after every write-back. Returns the new cells too."""
    protection = layout.protection
    data, verdicts, inverted = protection.trace_decode_rows(cells)
    data = data.copy()  # the decoder may have returned the cells themselves
    values = data.view(layout.dtype).copy()
    word_verdicts = verdicts.repeat(layout.span, axis=1)
    hidden = _hidden_by_word(layout, len(cells), inverted)
    for index in range(layout.words):
        codeword = index // layout.span
        rows = np.flatnonzero(verdicts[:, codeword] == CORRECTED)
        if not len(rows):
            continue
        old = cells.take(rows)
        chosen = np.zeros((len(rows), layout.codewords), bool)
        chosen[:, codeword] = True
        new = protection.rewrite_rows(old, data.take(rows, axis=0), chosen)
        new = written_over(new, old, stuck and stuck.take(rows))
        cells = cells.with_rows(rows, new)
        if (later := index + 1) < layout.words:
            data[rows], verdicts[rows], inverted = protection.trace_decode_rows(new)
            values[rows, later:] = data[rows].view(layout.dtype)[:, later:]
            word_verdicts[rows, later:] = _for_each_word(layout, verdicts[rows])[:, later:]
            hidden[rows, later:] = _hidden_by_word(layout, len(rows), inverted)[:, later:]
    outcomes = classify_all(word_verdicts, values != written.data.view(layout.dtype))
    return ReadResults(values, outcomes, hidden), cells


def _classified(verdicts: NDArray[np.uint8], wrong: NDArray[np.bool_]) -> Outcomes:
    """As `classify_all`, but quicker where little is wrong: right data keeps its verdict."""
    outcomes = verdicts.copy()
    outcomes[wrong] = classify_all(verdicts[wrong], wrong[wrong])
    return outcomes


def _for_each_word(layout: Layout, verdicts: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return verdicts.repeat(layout.span, axis=1) if layout.span > 1 else verdicts


def _hidden_by_word(layout: Layout, blocks: int, inverted: InvertedBits | None) -> Hidden:
    counts = np.zeros((blocks, layout.words), np.uint8)
    if inverted:
        words = inverted.rows * layout.words + layout.word_of_bit[inverted.bits]
        np.add.at(counts.reshape(-1), words, np.uint8(1))
    return counts
