"""The public `Code` class, which checks its arguments and explains each decode in words."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eccmem.codes.catalogue import find_code
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.probing import Decoder, probe_decoder, probe_encoder
from eccmem.codes.weak_codes import warn_if_weak
from eccmem.errors import EccmemError
from eccmem.events import OUTCOMES, Outcome, set_bits
from eccmem.support import markup
from eccmem.support.arguments import integer, shown
from eccmem.support.files import PathLike


@dataclass(frozen=True)
class Decoded:
    """A decoder's answer.

    `status` is clean, corrected or uncorrectable. A decoder cannot tell when it is wrong.
    """

    data: int
    status: Outcome
    syndrome: int  # bit j is 1 if check j fails
    failed_checks: tuple[int, ...]
    repaired_bits: tuple[int, ...]
    explanation: str
    _received: tuple[str, int] = field(default=("", 0), repr=False, compare=False)  # codeword, k

    def _repr_html_(self) -> str:
        bits, k = self._received
        styles = dict.fromkeys(range(k, len(bits)), markup.CHECK)
        styles |= dict.fromkeys(self.repaired_bits, markup.WRONG)
        facts = {"status": self.status, "data": hex(self.data), "syndrome": hex(self.syndrome)}
        key = "Bit 0 is on the left. Check bits are blue, and repaired bits red."
        return (
            markup.bits(bits, styles)
            + markup.paragraph(f"{key} {self.explanation}")
            + markup.facts(facts)
        )


class Code:
    """A binary linear code: by its name, like hsiao32, or from a parity-check matrix.

    `code` may be the matrix itself, as an array of 0 and 1, or the path of a file that holds it,
    or the equations of its encoder or decoder.

    A codeword is an int: `k` data bits, least significant first, then the check bits.

    >>> code = Code("hamming")
    >>> hex(code.encode(1))
    '0x830000000000000001'
    >>> print(code.decode(code.encode(1) ^ 1 << 5).explanation)
    Checks 2, 8 and overall fail. They spell position 10, which is bit 5: flip it back.
    """

    def __init__(self, code: "CodeLike | ArrayLike") -> None:
        self._linear_code = find_code(code)

    @classmethod
    def from_encoder(
        cls, function: Callable[[int], int], data_bits: int, *, decoder: Decoder | None = None
    ) -> "Code":
        """The code whose checks `function(data)` gives as an int, for data of `data_bits` bits.

        The function is called for each single bit, and then tested on thousands of other words. One
        that is not affine (made of XOR and NOT) is refused.

        `decoder(data, checks)` gives the data and "clean", "corrected" or "uncorrectable". It is
        called for every syndrome of up to 20 checks, and must depend on nothing else. Without it,
        eccmem's own decoder corrects single flips and flags all else.

        >>> parity = lambda data: data.bit_count() % 2
        >>> Code.from_encoder(parity, data_bits=8).n
        9
        >>> careless = Code.from_encoder(parity, 8, decoder=lambda data, checks: (data, "clean"))
        >>> print(careless.decode(1).status)
        clean
        """
        code = probe_encoder(function, integer(data_bits, "data_bits", 1, 4096))
        if decoder is None:
            warn_if_weak(code, code.name)
        return cls(code if decoder is None else probe_decoder(code, decoder))  # type: ignore[arg-type]

    def __linear_code__(self) -> LinearCode:
        """Lets a `Code` be given wherever a code is, as `__fspath__` does for a path."""
        for name in ("encode", "decode"):
            if getattr(type(self), name) is not getattr(Code, name) or name in vars(self):
                raise EccmemError(
                    f"{type(self).__name__} overrides {name}, which a memory or a study would "
                    "never call: give yours to Code.from_encoder(encode, data_bits, decoder=decode)"
                )
        return self._linear_code

    def __repr__(self) -> str:
        return f"<Code {self.name} ({self.n},{self.k})>"

    def _repr_html_(self) -> str:
        facts = {"code": self.name, "(n,k)": f"({self.n},{self.k})"}
        facts |= {"distance": str(self.distance or "at least 5")}
        if self.n * (self.n - self.k) > 5000:  # too large a matrix to show
            return markup.facts(facts)
        checks = dict.fromkeys(range(self.k, self.n), markup.CHECK)
        rows = (markup.bits("".join("·1"[bit] for bit in row), checks) for row in self.matrix)
        return markup.facts(facts) + "<br>".join(rows)

    @property
    def name(self) -> str:
        """The code's name, or the name of its file."""
        return self._linear_code.name

    @property
    def n(self) -> int:
        """Bits in a codeword."""
        return self._linear_code.n

    @property
    def k(self) -> int:
        """Data bits in a codeword."""
        return self._linear_code.k

    @property
    def matrix(self) -> NDArray[np.uint8]:
        """The parity-check matrix: a row for each check, a column for each bit."""
        rows = [[row >> bit & 1 for bit in range(self.n)] for row in self._linear_code.rows]
        return np.array(rows, np.uint8).reshape(-1, self.n)

    @property
    def distance(self) -> int | None:
        """The fewest flips that can go unnoticed; None if the code is too large to tell."""
        return self._linear_code.distance

    def encode(self, data: int) -> int:
        """The codeword for `data`: those `k` bits, with the check bits above them.

        >>> bin(Code("sec4").encode(0b1101))
        '0b101101'
        """
        return self._linear_code.encode(_fitting(data, "data", self.k))

    def decode(self, codeword: int) -> Decoded:
        """Check a `codeword` of `n` bits, and correct it if the code can.

        >>> decoded = Code("hamming").decode(1 << 5)
        >>> print(decoded.data, decoded.status, decoded.repaired_bits)
        0 corrected (5,)
        """
        cells = _fitting(codeword, "codeword", self.n)
        data, verdict, syndrome = self._linear_code.decode(cells)
        repaired = set_bits(self._linear_code.repaired_bits(cells))
        text = self._linear_code.explain(cells)
        received = f"{cells:0{self.n}b}"[::-1], self.k
        return Decoded(
            data, OUTCOMES[verdict], syndrome, set_bits(syndrome), repaired, text, received
        )


CodeLike = PathLike | Code


def _fitting(value: int, name: str, bits: int) -> int:
    whole = integer(value, name)
    if whole >> bits:
        raise EccmemError(f"{name} {shown(whole)} is wider than this code's {bits} bits")
    return whole
