"""Slow, obvious codes. They share only the matrix and the correctable errors with the emulator.

A codeword is a tuple of words, and a cell is (word, bit).
"""

from functools import cache
from pathlib import Path

from eccmem.codes import Code
from eccmem.codes.catalogue import find_code

IMPORTED = str(Path(__file__).parents[1] / "stored" / "careless-decoder-1.txt")
RELEASED = ("hamming", "hsiao", "sec", "parity", "none", "chipkill")  # these have 72 cells a word

_WORD_PITCH = 256  # no word has more cells


def joined(words):
    return sum(word << _WORD_PITCH * w for w, word in enumerate(words))


def rows_of(columns):
    """The rows of a matrix that has a column for each cell, as masks over joined words."""
    rows = range(max(columns.values(), default=0).bit_length())
    places = [(1 << _WORD_PITCH * w + b, column) for (w, b), column in columns.items()]
    return [sum(place for place, column in places if column >> row & 1) for row in rows]


def parities(rows, cells):
    return sum([(cells & mask).bit_count() % 2 << row for row, mask in enumerate(rows)])


class NaiveCode:
    def __init__(self, name):
        code = Code(name)
        self.name, self.bits = name, min(code.k, 64)
        self.span, self.mask = code.k // self.bits, 2**self.bits - 1
        checks = 8 * self.span if name in RELEASED else code.n - code.k
        # Deal the check cells round the words to learn how many each has.
        self.sizes = [self.bits + len(range(w, checks, self.span)) for w in range(self.span)]
        words = range(self.span)
        self.cells = [(w, b) for w in words for b in range(self.bits)]
        self.cells += [(w, b) for w in words for b in range(self.bits, self.sizes[w])]
        self.column = {
            cell: sum(int(bit) << row for row, bit in enumerate(column))
            for cell, column in zip(self.cells, code.matrix.T, strict=False)
        }
        self.rows = rows_of(self.column)
        self.inverted = self.syndrome_of(
            cell for bit, cell in enumerate(self.column) if code.encode(0) >> bit & 1
        )
        self.corrects = find_code(name).corrects
        self.matrix_columns = list(self.column.values())
        self.repairs = {self.syndrome_of(error): error for error in self.correctable()}
        self.check_cells = self.cells[code.k : code.n]
        self.decode, self.encode = cache(self._decode), cache(self._encode)

    def correctable(self):
        """The decoder is defined by this set, which is all that is taken from the emulator."""
        errors = self.corrects.errors(len(self.column))
        return [tuple(self.cells[bit] for bit in error) for error in errors]

    def syndrome_of(self, cells):
        syndrome = 0
        for cell in cells:
            syndrome ^= self.column[cell]
        return syndrome

    def syndrome(self, words):
        return parities(self.rows, joined(words)) ^ self.inverted

    @staticmethod
    def flipped(words, cells):
        words = list(words)
        for word, bit in cells:
            words[word] ^= 1 << bit
        return words

    @cache  # noqa: B019
    def sums_of_checks(self):
        """By elimination: sets of check cells, each with a top syndrome bit of its own."""
        found = []
        for cell in self.check_cells:
            syndrome, cells = self.column[cell], {cell}
            for other, others in found:
                if syndrome ^ other < syndrome:
                    syndrome, cells = syndrome ^ other, cells ^ others
            found.append((syndrome, cells))
        return found

    def _encode(self, data):
        syndrome, cells = self.syndrome(data), set()
        for other, others in self.sums_of_checks():
            if syndrome ^ other < syndrome:
                syndrome, cells = syndrome ^ other, cells ^ others
        assert not syndrome
        return tuple(self.flipped(data, cells))

    def outvoted(self, words):
        third = len(self.cells) // 3
        for copies in (self.cells[bit::third] for bit in range(third)):
            values = [words[w] >> b & 1 for w, b in copies]
            if 0 < sum(values) < 3:
                yield copies[values.index(sum(values) % 2)]

    def _decode(self, words):
        syndrome = self.syndrome(words)
        error = list(self.outvoted(words)) if self.name[:3] == "tmr" else self.repairs.get(syndrome)
        verdict = "clean" if not syndrome else "corrected" if error else "uncorrectable"
        if self.name == IMPORTED:  # its table is all that is taken from the emulator
            table = self.corrects
            verdict = ("clean", "corrected", "uncorrectable")[table.verdicts[syndrome]]
            error = [(0, bit) for bit in range(16) if table.repairs.get(syndrome, 0) >> bit & 1]
        fixed = self.flipped(words, error or [])
        return tuple(word & self.mask for word in fixed), verdict, syndrome


naive_code = cache(NaiveCode)


class NaiveChips:
    """On-die ECC. A block is a tuple of words, whose last cells are the chips' own checks."""

    def __init__(self, outer, width, inner="ondie", beats=1):
        self.words = 128 // width
        self.bus = [outer.sizes[w % outer.span] for w in range(self.words)]
        count = -(-self.bus[0] // width)
        extra = [len(range(w, 8 * count, self.words)) for w in range(self.words)]
        self.sizes = [bus + more for bus, more in zip(self.bus, extra, strict=True)]
        checks = [(w, b) for w in range(self.words) for b in range(self.bus[w], self.sizes[w])]
        self.checks = [checks[8 * chip : 8 * chip + 8] for chip in range(count)]
        self.columns = []  # for each chip, by cell
        for chip in range(count):
            own = [(w, chip * width + b) for w in range(self.words) for b in range(width)]
            if beats == 2 and self.bus[0] - chip * width < width:
                # Half of what is left goes in each beat, by the chip's first pins.
                rest = range(chip * width, self.bus[0])
                half, spare = -(-len(rest) // 2), [self.bus[0]] * width
                sent = [b for h in (rest[:half], rest[half:]) for b in [*h, *spare][: width // 2]]
                own = [(w, b) for w in range(self.words) for b in sent]
            cells = [(w, b) if b < self.bus[w] else None for w, b in own] + self.checks[chip]
            columns = zip(cells, naive_code(inner).matrix_columns, strict=True)
            self.columns.append({cell: column for cell, column in columns if cell})
        self.rows = [rows_of(own) for own in self.columns]
        self.repairs = cache(self._repairs)

    def syndromes(self, block):
        cells = joined(block)
        return [parities(rows, cells) for rows in self.rows]

    def _repairs(self, block):
        failed = [pair for pair in zip(self.columns, self.syndromes(block), strict=True) if pair[1]]
        return [cell for own, syndrome in failed for cell in own if own[cell] == syndrome]

    def corrected(self, block):
        return NaiveCode.flipped(block, self.repairs(tuple(block)))

    def encoded(self, block):
        block = [word % 2**bus for word, bus in zip(block, self.bus, strict=True)]
        pairs = zip(self.checks, self.syndromes(block), strict=True)
        ones = [c for cells, syndrome in pairs for j, c in enumerate(cells) if syndrome >> j & 1]
        return NaiveCode.flipped(block, ones)


naive_chips = cache(NaiveChips)
