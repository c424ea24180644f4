"""A decoder is the set of errors that it corrects. Tables, theory and exports follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import comb

from eccmem.support.words import counted

Error = tuple[int, ...]  # the bits of a codeword that are wrong


class Correctable(ABC):
    """The errors that a decoder corrects. No two of them may have the same syndrome."""

    @property
    @abstractmethod
    def flips(self) -> int:
        """The number of flips up to which every error is corrected."""

    @property
    @abstractmethod
    def words(self) -> str:
        """What is corrected, in words, like "2 flips"."""

    @property
    @abstractmethod
    def none_fits(self) -> str:
        """The sentence that explains a syndrome which belongs to no correctable error."""

    @abstractmethod
    def errors(self, n: int) -> Iterator[Error]:
        """The correctable errors of an `n`-bit codeword. Seeded vectors depend on their order."""


@dataclass(frozen=True)
class AnyFlips(Correctable):
    most: int

    @property
    def flips(self) -> int:
        return self.most

    @property
    def words(self) -> str:
        return counted(self.most, "flip") if self.most else "nothing"

    @property
    def none_fits(self) -> str:
        if self.most > 1:
            return f"No {self.most} or fewer flips fail exactly these"
        if self.most:
            return "No single bit fails exactly these"
        return "This code only detects, so the word is reported"

    def errors(self, n: int) -> Iterator[Error]:
        for count in range(1, self.most + 1):
            yield from combinations(range(n), count)


@dataclass(frozen=True)
class AnySymbol(Correctable):
    chips: Sequence[Sequence[int]]  # the bits that each x4 chip holds

    flips = 1
    words = "any error in one chip"
    none_fits = "No error in one chip gives them"

    def errors(self, n: int) -> Iterator[Error]:
        for bits in self.chips:
            for pattern in range(1, 1 << len(bits)):
                yield tuple(bit for place, bit in enumerate(bits) if pattern >> place & 1)


@dataclass(frozen=True)
class Symbols(Correctable):
    """Any error within `most` symbols, wherever the symbols' bits lie in the chips."""

    symbols: Sequence[Sequence[int]]  # the bits of each symbol
    most: int

    @property
    def flips(self) -> int:
        return self.most

    @property
    def words(self) -> str:
        return f"any error in {counted(self.most, 'symbol')} of {len(self.symbols[0])} bits"

    @property
    def none_fits(self) -> str:
        return f"No error in {counted(self.most, 'symbol')} fails exactly these"

    @property
    def count(self) -> int:
        patterns = (1 << len(self.symbols[0])) - 1
        return sum(comb(len(self.symbols), n) * patterns**n for n in range(1, self.most + 1))

    def errors(self, n: int) -> Iterator[Error]:
        in_each = [list(AnySymbol([bits]).errors(n)) for bits in self.symbols]
        for count in range(1, self.most + 1):
            for chosen in combinations(in_each, count):
                yield from (sum(parts, ()) for parts in product(*chosen))


@dataclass(frozen=True)
class SomeFlips(Correctable):
    """Single flips of the listed bits only: in a weak code, the others share a syndrome."""

    bits: Sequence[int]

    flips = 0
    none_fits = "No bit is alone in failing exactly these"

    @property
    def words(self) -> str:
        return f"1 flip in only {len(self.bits)} of its bits"

    def errors(self, n: int) -> Iterator[Error]:
        return ((bit,) for bit in self.bits)
