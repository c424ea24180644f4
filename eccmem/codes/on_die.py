"""A code inside each chip, under the controller's code across the chips."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.codes.blocks import Blocks
from eccmem.codes.lane_map import LaneMap
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.protection import InvertedBits, Protection, Verdicts
from eccmem.events import set_bits

Bytes = NDArray[np.uint8]  # a row for each block


class Chip(NamedTuple):
    """Which bits of a block one chip stores."""

    bits: Sequence[int | None]  # for each of its code's 128 data bits; None where a pin is unused
    pins: Sequence[int]  # for each pin, the mask of the bits that leave by it


class OnDie(Protection):
    """The controller's `outer` code, stored in chips that each apply the `inner` code.

    A block is as many of the controller's codewords as fill one inner codeword in every chip. From
    bit 0 up it holds the following, each starting on a whole byte:

    1. the data of each of the controller's codewords
    2. the check bits of each of those codewords
    3. each chip's own check bits
    4. two flags for each pin: whether it is dead, and the level at which it is stuck

    The flags are not memory cells. They are in the block so that decoding needs no other input.
    """

    def __init__(
        self, outer: LinearCode, inner: LinearCode, codewords: int, chips: Sequence[Chip]
    ) -> None:
        self.outer = outer
        self.inner = inner
        self.codewords = codewords
        self.chips = chips
        self._pins = [mask for chip in chips for mask in chip.pins]

        # The room that one codeword's check bits take, and where parts 3 and 4 of a block start.
        self._outer_bits = 8 * gf2.row_bytes(outer.r)
        self._inner_bits = 8 * gf2.row_bytes(inner.r)
        self.data_bits = codewords * outer.k
        self._inner_at = self.data_bits + codewords * self._outer_bits
        self._flags_at = self._inner_at + len(chips) * self._inner_bits
        self.check_bits = self._flags_at + 2 * len(self._pins) - self.data_bits

        self._inner_invert = sum(inner.invert << c * self._inner_bits for c in range(len(chips)))
        self.pin_flags = ((1 << 2 * len(self._pins)) - 1) << self._flags_at
        chip_words = map(self.chip_word, range(len(chips)))
        self.chip_masks = [sum(1 << bit for bit in word if bit is not None) for word in chip_words]
        # The bits that the controller's decoder looks at.
        self._used = sum(self._placed((1 << outer.n) - 1, part) for part in range(codewords))
        # For each codeword, the bits that writing it leaves alone.
        whole = (1 << outer.k + self._outer_bits) - 1
        self._all_but = [~self._placed(whole, part) for part in range(codewords)]

        # Reading a block's words in turn asks for the corrections of the same cells each time.
        self.on_die_corrections = lru_cache(256)(self._on_die_corrections)  # type: ignore[method-assign]
        self._forced = lru_cache(16)(self._forced_by)

    def __reduce__(self) -> tuple[Any, ...]:
        return OnDie, (self.outer, self.inner, self.codewords, self.chips)

    def check_cells(self, chip: int) -> range:
        """The bits of the block that are a chip's own check cells."""
        first = self._inner_at + chip * self._inner_bits
        return range(first, first + self.inner.r)

    def chip_word(self, chip: int) -> list[int | None]:
        """The block's bit for each bit of a chip's own codeword; None where a pin is unused."""
        return [*self.chips[chip].bits, *self.check_cells(chip)]

    def dead_pin(self, chip: int, pin: int, level: int) -> tuple[int, int]:
        at = self._flags_at + 2 * (chip * len(self.chips[0].pins) + pin)
        return 3 << at, (1 | level << 1) << at

    def _placed(self, codeword: int, part: int) -> int:
        """One of the controller's codewords, moved to its place in a block."""
        data = codeword & self.outer.data_mask
        check = codeword >> self.outer.k
        return data << self.outer.k * part | check << self.data_bits + self._outer_bits * part

    def _codeword(self, block: int, part: int) -> int:
        """The inverse of `_placed`."""
        outer = self.outer
        data = block >> outer.k * part & outer.data_mask
        check = block >> self.data_bits + self._outer_bits * part & outer.check_mask
        return data | check << outer.k

    @cached_property
    def _inner_encoder(self) -> gf2.LinearMap:
        """From the controller's bits to the check bits of all the chips."""
        columns = [0] * self._inner_at
        for number, chip in enumerate(self.chips):
            for bit, column in zip(chip.bits, self.inner.encoder.columns, strict=True):
                if bit is not None:
                    columns[bit] = column << number * self._inner_bits
        return gf2.LinearMap(columns, self._flags_at - self._inner_at)

    @cached_property
    def _inner_row_encoder(self) -> LaneMap:
        """As `_inner_encoder`, for arrays."""
        return LaneMap(self._inner_encoder.columns, self._inner_encoder.height)

    @cached_property
    def _inner_checks(self) -> Callable[[int], int]:
        linear = self._inner_encoder.function()
        invert = self._inner_invert
        return (lambda block: linear(block) ^ invert) if invert else linear

    @cached_property
    def _error_positions(self) -> NDArray[np.int32]:
        """The bit of the block that a chip inverts, or -1 if it inverts none.

        The indices are the chip, and the XOR of its recomputed and its stored check bits.
        """
        differences = [*self.inner.encoder.columns, *(1 << row for row in range(self.inner.r))]
        table = np.full((len(self.chips), 1 << self.inner.r), -1, np.int32)
        for chip in range(len(self.chips)):
            table[chip, differences] = [-1 if bit is None else bit for bit in self.chip_word(chip)]
        return table

    def _on_die_corrections(self, cells: int) -> int:
        repairs = 0
        differences = self._inner_checks(cells) ^ cells >> self._inner_at
        differences &= (1 << self._inner_encoder.height) - 1
        while differences:
            chip = (differences.bit_length() - 1) // self._inner_bits
            difference, differences = divmod(differences, 1 << chip * self._inner_bits)
            if (bit := self._error_positions.item(chip, difference & self.inner.check_mask)) >= 0:
                repairs |= 1 << bit
        return repairs

    def _forced_by(self, flags: int) -> tuple[int, int]:
        """The bits that dead pins force, and their levels."""
        dead = [bit // 2 for bit in set_bits(flags) if bit % 2 == 0]
        high = (self._pins[pin] for pin in dead if flags >> 2 * pin & 2)
        return sum(self._pins[pin] for pin in dead), sum(high)

    def delivered(self, cells: int) -> int:
        output = cells ^ self.on_die_corrections(cells)
        if flags := cells >> self._flags_at:
            mask, levels = self._forced(flags)
            return output & ~mask | levels
        return output

    def encode(self, data: int) -> int:
        k = self.outer.k
        mask = self.outer.data_mask
        return self.rewrite(0, {part: data >> k * part & mask for part in range(self.codewords)})

    def decode(self, cells: int, part: int = 0) -> tuple[int, int, int]:
        return self.outer.decode(self._codeword(self.delivered(cells), part))

    def decode_all(self, cells: int) -> list[tuple[int, int, int]]:
        output = self.delivered(cells)
        decode = self.outer.decode
        return [decode(self._codeword(output, part)) for part in range(self.codewords)]

    def rewrite(self, cells: int, data: Mapping[int, int]) -> int:
        """Each chip reads and corrects its whole word, merges the new bits in, and encodes it."""
        block = (cells ^ self.on_die_corrections(cells)) & ((1 << self._inner_at) - 1)
        for part, value in data.items():
            block = block & self._all_but[part] | self._placed(self.outer.encode(value), part)
        return block | self._inner_checks(block) << self._inner_at

    def explain(self, cells: int, part: int = 0) -> str:
        outer = self.outer.explain(self._codeword(self.delivered(cells), part))
        if count := self.on_die_corrections(cells).bit_count():
            return f"First, {count} of the chips invert a bit each, and tell nobody. {outer}"
        return outer

    def wrong_bits(self, written: int, cells: int) -> int:
        return (written ^ self.delivered(cells)) & self._used

    def _stored_inner_checks(self, cells: Blocks) -> Bytes:
        """A view of the chips' own check cells."""
        start = (self._inner_at - self.data_bits) // 8
        stop = (self._flags_at - self.data_bits) // 8
        return cells.check.view(np.uint8)[:, start:stop]

    def _inner_check_rows(self, cells: Blocks) -> Bytes:
        """The check bits that the chips compute from the controller's bits."""
        size = self._inner_encoder.height // 8
        checks = self._inner_row_encoder.on_rows(cells.as_bytes())[:, :size]
        if not self._inner_invert:
            return checks
        invert = np.frombuffer(self._inner_invert.to_bytes(size, "little"), np.uint8)
        return np.asarray(checks ^ invert, np.uint8)

    def _inverted_bits(self, cells: Blocks) -> InvertedBits:
        differences = self._inner_check_rows(cells) ^ self._stored_inner_checks(cells)
        by_chip = differences.view(f"<u{self._inner_bits // 8}").ravel()
        failed = np.flatnonzero(by_chip != 0)
        rows, chips = np.divmod(failed, len(self.chips))
        bits = self._error_positions[chips, by_chip[failed]].astype(np.int64)
        is_located = bits >= 0
        return InvertedBits(rows[is_located], bits[is_located])

    def on_die_corrections_rows(self, cells: Blocks) -> Blocks | None:
        inverted = self._inverted_bits(cells)
        return cells.zeros(len(cells)).with_flips(*inverted) if len(inverted.rows) else None

    def _outer_rows(self, cells: Blocks) -> Blocks:
        """The controller's codewords, a row for each."""
        check = cells.check.view(np.uint8)[:, : (self._inner_at - self.data_bits) // 8]
        return Blocks(_regrouped(cells.data, self.outer.k), _regrouped(check, self.outer.r))

    def _with_inner_checks(self, outer: Blocks) -> Blocks:
        """The blocks that hold these codewords of the controller's."""
        count = len(outer) // self.codewords
        dtype, limbs = gf2.row_shape(self.check_bits)
        blocks = Blocks(_regrouped(outer.data, self.data_bits), np.zeros((count, limbs), dtype))
        outer_checks = outer.check.view(np.uint8).reshape(count, -1)
        blocks.check.view(np.uint8)[:, : outer_checks.shape[1]] = outer_checks
        self._stored_inner_checks(blocks)[:] = self._inner_check_rows(blocks)
        return blocks

    def encode_rows(self, data: gf2.Rows) -> Blocks:
        return self._with_inner_checks(self.outer.encode_rows(_regrouped(data, self.outer.k)))

    def decode_rows(self, cells: Blocks) -> tuple[gf2.Rows, Verdicts]:
        return self.trace_decode_rows(cells)[:2]

    def trace_decode_rows(self, cells: Blocks) -> tuple[gf2.Rows, Verdicts, InvertedBits]:
        inverted = self._inverted_bits(cells)
        output = cells.with_flips(*inverted)
        self._force_dead_pins(output)
        data, verdicts = self.outer.decode_rows(self._outer_rows(output))
        return _regrouped(data, self.data_bits), verdicts.reshape(len(cells), -1), inverted

    def _force_dead_pins(self, output: Blocks) -> None:
        """Set the bits that leave by dead pins to those pins' levels, in place."""
        flags = output.check.view(np.uint8)[:, (self._flags_at - self.data_bits) // 8 :]
        waiting = gf2.nonzero_rows(flags)
        while waiting.any():  # one round for each combination of dead pins
            own = flags[waiting.argmax()]
            rows = waiting & (flags == own).all(axis=1)
            forced = self._forced(int.from_bytes(own.tobytes(), "little"))
            mask, levels = (self.blocks_of([bits]) for bits in forced)
            output.data[rows] = output.data[rows] & ~mask.data | levels.data
            output.check[rows] = output.check[rows] & ~mask.check | levels.check
            waiting &= ~rows

    def rewrite_rows(self, cells: Blocks, data: gf2.Rows, chosen: NDArray[np.bool_]) -> Blocks:
        corrected = self._outer_rows(cells.with_flips(*self._inverted_bits(cells)))
        merged = self.outer.rewrite_rows(
            corrected, _regrouped(data, self.outer.k), chosen.reshape(-1, 1)
        )
        new = self._with_inner_checks(merged)
        unwritten = np.flatnonzero(~gf2.nonzero_rows(chosen))
        return new.with_rows(unwritten, cells.take(unwritten)) if len(unwritten) else new


def _regrouped(rows: gf2.Rows, bits: int) -> gf2.Rows:
    """The same bytes, in rows of so many bits."""
    dtype, limbs = gf2.row_shape(bits)
    return np.ascontiguousarray(rows).reshape(-1).view(dtype).reshape(-1, limbs)
