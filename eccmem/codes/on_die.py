"""A code inside each chip, under the controller's code across the chips."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.codes.blocks import Blocks
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.protection import Protection, Verdicts
from eccmem.events import set_bits

Bytes = NDArray[np.uint8]  # a row for each block


class Chip(NamedTuple):
    bits: Sequence[int | None]  # the block's bit for each of the 128; None where a pin is unused
    pins: Sequence[int]  # the mask of the block's bits that leave by each pin


class OnDie(Protection):
    """A block is as many of the controller's codewords as fill one word of every chip.

    Its bits are the codewords' data, then their check bits, then each chip's own check bits, all
    starting on whole bytes. Above those, two flags for each pin say whether it is dead and at which
    level. They are no cells, but with them in the block, a decode needs nothing but the block.
    """

    def __init__(
        self, outer: LinearCode, inner: LinearCode, codewords: int, chips: Sequence[Chip]
    ) -> None:
        self.outer, self.inner, self.codewords, self.chips = outer, inner, codewords, chips
        self._outer_bits, self._inner_bits = (8 * gf2.row_bytes(c.r) for c in (outer, inner))
        self._pins = [mask for chip in chips for mask in chip.pins]
        self.data_bits = codewords * outer.k
        self._inner_at = self.data_bits + codewords * self._outer_bits
        self._flags_at = self._inner_at + len(chips) * self._inner_bits
        self.check_bits = self._flags_at + 2 * len(self._pins) - self.data_bits
        self._inner_invert = sum(inner.invert << c * self._inner_bits for c in range(len(chips)))
        self.pin_flags = (1 << 2 * len(self._pins)) - 1 << self._flags_at
        chip_words = map(self.chip_word, range(len(chips)))
        self.chip_masks = [sum(1 << bit for bit in word if bit is not None) for word in chip_words]
        self._used = sum(self._placed((1 << outer.n) - 1, part) for part in range(codewords))
        whole = (1 << outer.k + self._outer_bits) - 1
        self._all_but = [~self._placed(whole, part) for part in range(codewords)]
        # The words of a block are mostly read one after another.
        self.on_die_corrections = lru_cache(256)(self._on_die_corrections)  # type: ignore[method-assign]
        self._forced = lru_cache(16)(self._forced_by)

    def __reduce__(self) -> tuple[Any, ...]:
        return OnDie, (self.outer, self.inner, self.codewords, self.chips)

    def check_cells(self, chip: int) -> range:
        """The bits of the block that are a chip's own check cells."""
        first = self._inner_at + chip * self._inner_bits
        return range(first, first + self.inner.r)

    def chip_word(self, chip: int) -> list[int | None]:
        return [*self.chips[chip].bits, *self.check_cells(chip)]

    def dead_pin(self, chip: int, pin: int, level: int) -> tuple[int, int]:
        at = self._flags_at + 2 * (chip * len(self.chips[0].pins) + pin)
        return 3 << at, (1 | level << 1) << at

    def _placed(self, codeword: int, part: int) -> int:
        data, check = codeword & self.outer.data_mask, codeword >> self.outer.k
        return data << self.outer.k * part | check << self.data_bits + self._outer_bits * part

    def _codeword(self, block: int, part: int) -> int:
        outer, at = self.outer, self.data_bits + self._outer_bits * part
        return (
            block >> outer.k * part & outer.data_mask | (block >> at & outer.check_mask) << outer.k
        )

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
    def _inner_checks(self) -> Callable[[int], int]:
        linear, invert = self._inner_encoder.function(), self._inner_invert
        return (lambda block: linear(block) ^ invert) if invert else linear

    @cached_property
    def _error_positions(self) -> NDArray[np.int32]:
        """By chip and by the difference in its check bits: the block's bit to invert, or -1."""
        differences = [*self.inner.encoder.columns, *(1 << row for row in range(self.inner.r))]
        table = np.full((len(self.chips), 1 << self.inner.r), -1, np.int32)
        for chip in range(len(self.chips)):
            table[chip, differences] = [-1 if bit is None else bit for bit in self.chip_word(chip)]
        return table

    def _on_die_corrections(self, cells: int) -> int:
        differences, repairs = self._inner_checks(cells) ^ cells >> self._inner_at, 0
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
        k, mask = self.outer.k, self.outer.data_mask
        return self.rewrite(0, {part: data >> k * part & mask for part in range(self.codewords)})

    def decode(self, cells: int, part: int = 0) -> tuple[int, int, int]:
        return self.outer.decode(self._codeword(self.delivered(cells), part))

    def decode_all(self, cells: int) -> list[tuple[int, int, int]]:
        output, decode = self.delivered(cells), self.outer.decode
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

    def _bytes(self, cells: Blocks) -> Bytes:
        return np.hstack([cells.data.view(np.uint8), cells.check.view(np.uint8)])

    def _blocks(self, raw: Bytes) -> Blocks:
        data, check = map(np.ascontiguousarray, np.hsplit(raw, [self.data_bits // 8]))
        return Blocks(data.view("<u8"), check.view(gf2.row_shape(self.check_bits)[0]))

    def _inner_check_rows(self, raw: Bytes) -> Bytes:
        size = self._inner_encoder.height // 8
        invert = np.frombuffer(self._inner_invert.to_bytes(size, "little"), np.uint8)
        checks = self._inner_encoder.on_rows(raw).view(np.uint8)[:, :size]
        return checks ^ invert if self._inner_invert else checks

    def _repairs(self, raw: Bytes) -> Bytes:
        stored = raw[:, self._inner_at // 8 : self._flags_at // 8]
        differences = (self._inner_check_rows(raw) ^ stored).view(f"<u{self._inner_bits // 8}")
        rows, chips = np.nonzero(differences)
        bits = self._error_positions[chips, differences[rows, chips]]
        rows, bits, repairs = rows[bits >= 0], bits[bits >= 0], np.zeros_like(raw)
        np.bitwise_or.at(repairs, (rows, bits >> 3), (1 << (bits & 7)).astype(np.uint8))
        return repairs

    def on_die_corrections_rows(self, cells: Blocks) -> Blocks | None:
        repairs = self._repairs(self._bytes(cells))
        return self._blocks(repairs) if repairs.any() else None

    def _outer_rows(self, raw: Bytes) -> Blocks:
        """The controller's codewords, a row for each."""
        data, check, _ = np.hsplit(raw, [self.data_bits // 8, self._inner_at // 8])
        return Blocks(_regrouped(data, self.outer.k), _regrouped(check, self.outer.r))

    def _with_inner_checks(self, outer: Blocks) -> Bytes:
        count = len(outer) // self.codewords
        raw = np.zeros((count, self.data_bits // 8 + gf2.row_bytes(self.check_bits)), np.uint8)
        halves = (rows.view(np.uint8).reshape(count, -1) for rows in (outer.data, outer.check))
        raw[:, : self._inner_at // 8] = np.hstack(list(halves))
        raw[:, self._inner_at // 8 : self._flags_at // 8] = self._inner_check_rows(raw)
        return raw

    def encode_rows(self, data: gf2.Rows) -> Blocks:
        return self._blocks(
            self._with_inner_checks(self.outer.encode_rows(_regrouped(data, self.outer.k)))
        )

    def decode_rows(self, cells: Blocks) -> tuple[gf2.Rows, Verdicts]:
        raw = self._bytes(cells)
        raw ^= self._repairs(raw)
        flags = raw[:, self._flags_at // 8 :]
        waiting = np.asarray(flags.any(axis=1))
        while waiting.any():  # once, unless the blocks differ in their dead pins
            own = flags[waiting.argmax()]
            rows = waiting & (flags == own).all(axis=1)
            forced = self._forced(int.from_bytes(own.tobytes(), "little"))
            mask, levels = (np.frombuffer(f.to_bytes(raw.shape[1], "little"), "u1") for f in forced)
            raw[rows] = raw[rows] & ~mask | levels
            waiting &= ~rows
        data, verdicts = self.outer.decode_rows(self._outer_rows(raw))
        return data.reshape(len(raw), -1).view("<u8"), verdicts.reshape(len(raw), -1)

    def rewrite_rows(self, cells: Blocks, data: gf2.Rows, chosen: NDArray[np.bool_]) -> Blocks:
        raw = self._bytes(cells)
        written = chosen.any(axis=1, keepdims=True)
        corrected = self._outer_rows(raw ^ self._repairs(raw))
        merged = self.outer.rewrite_rows(
            corrected, _regrouped(data, self.outer.k), chosen.reshape(-1, 1)
        )
        return self._blocks(np.where(written, self._with_inner_checks(merged), raw))


def _regrouped(rows: gf2.Rows, bits: int) -> gf2.Rows:
    """The same bytes, in rows of so many bits."""
    dtype, limbs = gf2.row_shape(bits)
    return np.ascontiguousarray(rows).view(dtype).reshape(-1, limbs)
