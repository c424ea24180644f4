"""Hamming codes as textbooks write them: strings of bits, with the working shown."""

from dataclasses import dataclass, field

from eccmem.codes.bit_strings import input_notes, parse_bits
from eccmem.codes.families import check_bits_needed, hamming, parity
from eccmem.codes.linear_code import LinearCode
from eccmem.errors import EccmemError
from eccmem.events import CLEAN, CORRECTED, OUTCOMES, UNCORRECTABLE, Outcome
from eccmem.support import markup
from eccmem.support.arguments import switch
from eccmem.support.words import listed


@dataclass(frozen=True)
class Working:
    """The answer to an exercise. Printing it shows `lines`, the steps that lead to the answer."""

    data: str  # as received, if the word is uncorrectable
    codeword: str  # repaired, if it could be
    status: Outcome
    position: int | None  # of the repaired bit; an overall parity bit is n + 1, or 0 if first
    convention: str
    lines: tuple[str, ...] = field(repr=False)
    _styles: tuple[tuple[int, str], ...] = field(default=(), repr=False, compare=False)  # by index

    def __str__(self) -> str:
        return "\n".join([f"Convention: {self.convention}.", "", *self.lines])

    def _repr_html_(self) -> str:
        return f"{markup.bits(self.codeword, dict(self._styles))}<pre>{markup.text(self)}</pre>"


def small_word(kind: str, data: str) -> tuple[LinearCode, list[int], int]:
    """A "parity", "hamming" or "extended" code, its bits in printed order, and `data` encoded."""
    if kind == "parity":
        code = parity(len(data))
        return code, [code.k, *range(code.k)], code.encode(int(data[::-1], 2))
    book = _TextbookCode(len(data), False, kind == "extended", first=False, from_right=False)
    return book.code, book.order, book.code.encode(book.read(data))


class _TextbookCode:
    """A code with one book's conventions: the order of the bits, and odd or even parity.

    It has m data bits and r check bits at the positions 1 to n, and may have an overall parity.
    """

    def __init__(self, m: int, odd: bool, extended: bool, first: bool, from_right: bool) -> None:
        self.odd = switch(odd, "odd")
        self.from_right = switch(from_right, "from_right")
        self.parity = "odd" if odd else "even"
        self.first = first
        self.extended = extended
        self.code = hamming(m, extended=extended)
        self.m = m
        self.r = self.code.r - extended
        self.n = m + self.r
        self.overall = (0 if first else self.n + 1) if extended else None
        self.positions = [p or self.overall or 0 for p in self.code.positions or ()]
        self.order = sorted(range(self.code.n), key=self.positions.__getitem__, reverse=from_right)
        # Odd parity is even parity with the check bits inverted.
        self.inversion = ((1 << self.r) - 1) << m if odd else 0
        if odd and extended and self.r % 2 == 0:
            self.inversion |= 1 << self.n

    def read(self, text: str) -> int:
        """The int for bits in the book's order: a whole codeword, or its data alone."""
        bits = [bit for bit in self.order if bit < len(text)]
        return sum(int(digit) << bit for digit, bit in zip(text, bits, strict=True))

    def write(self, cells: int, count: int) -> str:
        return "".join(str(cells >> bit & 1) for bit in self.order if bit < count)

    def working(
        self, bits: str, cells: int, verdict: int, steps: list[str], repaired: int | None = None
    ) -> Working:
        """The `Working` for the input `bits` and the answer `cells`, with its opening lines."""
        side = "right" if self.from_right else "left"
        convention = f"{self.parity} parity, position 1 on the {side}"
        if self.extended:
            end = "first" if self.first else "last"
            convention += f", overall parity {end} (position {self.overall})"
        styles = [(index, markup.CHECK) for index, bit in enumerate(self.order) if bit >= self.m]
        position = None
        if repaired is not None:
            styles.append((self.order.index(repaired), markup.WRONG))
            position = self.positions[repaired]
        data = self.write(cells, self.m)
        word = self.write(cells, self.code.n)
        lines = (*input_notes(bits), *self.size_lines(), *steps)
        return Working(data, word, OUTCOMES[verdict], position, convention, lines, tuple(styles))

    def size_lines(self) -> list[str]:
        m = self.m
        r = self.r
        return [
            f"{m} data bit{'s need' if m > 1 else ' needs'} {r} check bits: a syndrome must name "
            "any position, or none.",
            f"  2^{r} = {2**r} >= {m} + {r} + 1, but "
            f"2^{r - 1} = {2 ** (r - 1)} < {m} + {r - 1} + 1.",
            f"Check bits sit at the powers of two: {listed(1 << j for j in range(r))}.",
            "Each covers the positions that have its power of two in their binary form.",
        ]

    def _role(self, bit: int) -> str:
        if bit < self.m:
            return f"d{bit + 1}"
        return "P" if bit == self.n else f"p{1 << bit - self.m}"

    def table_lines(self, **rows: tuple[int, int]) -> list[str]:
        """A table of bits by position. Each row is given as its cells and how many are known."""
        table = {
            "position": [str(self.positions[bit]) for bit in self.order],
            "role": [self._role(bit) for bit in self.order],
        }
        for name, (cells, known) in rows.items():
            table[name] = [str(cells >> bit & 1) if bit < known else "." for bit in self.order]
        width = max(len(cell) for row in table.values() for cell in row) + 1
        fit = 68 // width
        lines = [""]
        for start in range(0, self.code.n, fit):
            for name, row in table.items():
                entries = "".join(entry.rjust(width) for entry in row[start : start + fit])
                lines.append(f"  {name:9}{entries}")
            lines.append("")
        return lines

    def check_lines(self, cells: int, *, received: bool) -> list[str]:
        lines = []
        for j, row in enumerate(self.code.rows):
            own = self.m + j
            others = [bit for bit in self.order if row >> bit & 1 and bit != own]
            ones = sum(cells >> bit & 1 for bit in others)
            expected = (ones + self.odd) % 2
            stored = cells >> own & 1
            name = "P" if j == self.r else f"p{1 << j}"
            places = ", ".join(map(str, sorted(self.positions[bit] for bit in others)))
            lines.append(f"{name} covers itself and {'every other bit' if j == self.r else places}")
            digits = "".join(str(cells >> bit & 1) for bit in others)
            tally = f"  {digits} has {ones} {'one' if ones == 1 else 'ones'}, so "
            if received:
                verdict = "passes" if expected == stored else "FAILS"
                lines.append(f"{tally}recomputed {name} = {expected}; received {stored}: {verdict}")
            else:
                lines.append(f"{tally}{name} = {expected} makes the count {self.parity}")
        return lines


def hamming_encode(
    bits: str,
    *,
    odd: bool = False,
    extended: bool = False,
    overall_first: bool = False,
    from_right: bool = False,
) -> Working:
    """Encode data bits. The result's `codeword` is the answer, and printing it shows the working.

    `odd` asks for odd parity, and `from_right` puts position 1 on the right. `extended` adds an
    overall parity bit at the end, and `overall_first` adds it at the start.

    >>> hamming_encode("1011").codeword
    '0110011'
    """
    data = parse_bits(bits)
    extended = switch(extended, "extended") | switch(overall_first, "overall_first")
    book = _TextbookCode(len(data), odd, extended, overall_first, from_right)
    cells = book.code.encode(book.read(data)) ^ book.inversion
    steps = [
        *book.table_lines(data=(cells, book.m), codeword=(cells, book.code.n)),
        *book.check_lines(cells, received=False),
        "",
        f"Codeword: {book.write(cells, book.code.n)}",
    ]
    return book.working(bits, cells, CLEAN, steps)


def hamming_decode(
    bits: str,
    *,
    odd: bool = False,
    extended: bool = False,
    overall_first: bool = False,
    from_right: bool = False,
) -> Working:
    """Check the received `bits`, repair one error, and recover the data.

    `odd`, `from_right`, `extended` and `overall_first` name the convention, as for
    `hamming_encode`.

    >>> working = hamming_decode("0110111")
    >>> working.position, working.data
    (5, '1011')
    """
    text = parse_bits(bits)
    extended = switch(extended, "extended") | switch(overall_first, "overall_first")
    n = len(text) - extended
    m = n - n.bit_length()
    if m < 1 or m + check_bits_needed(m) != n:
        nearest = f"{len(text) - 1} or {len(text) + 1}" if n > 2 else f"at least {3 + extended}"
        kind, other = ("extended Hamming", "without") if extended else ("Hamming", "with")
        advice = f"check the length, or try {other} the extended option"
        if "x" in bits:
            advice += "; hex has four bits to a digit, so write other lengths in binary"
        raise EccmemError(
            f"no {kind} codeword has {len(text)} bits: it would have {nearest}; {advice}"
        )
    book = _TextbookCode(m, odd, extended, overall_first, from_right)
    received = book.read(text)
    data, verdict, syndrome = book.code.decode(received ^ book.inversion)
    repaired = received if verdict == UNCORRECTABLE else book.code.encode(data) ^ book.inversion
    flipped = (repaired ^ received).bit_length() - 1 if verdict == CORRECTED else None
    codeword = book.write(repaired, book.code.n)
    plain = book.write(data, m)
    steps = [
        *book.table_lines(received=(received, book.code.n)),
        *book.check_lines(received, received=True),
        "",
        *_reasoning(book, syndrome, flipped),
        f"Status:   {OUTCOMES[verdict]}",
        f"Codeword: {codeword}" + (" (as received)" if verdict == UNCORRECTABLE else ""),
        f"Data:     {plain}" + (" (not to be trusted)" if verdict == UNCORRECTABLE else ""),
    ]
    return book.working(bits, repaired, verdict, steps, flipped)


def _reasoning(book: _TextbookCode, syndrome: int, flipped: int | None) -> list[str]:
    position = None if flipped is None else book.positions[flipped]
    place = syndrome & ((1 << book.r) - 1)
    terms = " + ".join(str(1 << j) for j in reversed(range(book.r)) if place >> j & 1)
    total = f"{terms} = {place}" if place.bit_count() > 1 else str(place)
    if not syndrome:
        verdict = "Every check passes: no error is seen."
    elif position is not None and not place:
        verdict = f"Only the overall parity fails, so P itself is wrong: flip position {position}."
    elif position is not None:
        verdict = f"Only position {position} lies in exactly the failing checks: flip it."
    elif book.extended and syndrome == place:
        verdict = "Checks fail but the overall parity holds: two errors, which cannot be placed."
    else:
        verdict = f"There is no position {place} in {book.n} bits: more than one error."
    return [
        f"Syndrome, a 1 for each failing check, p1 last: {place:0{book.r}b} = {total}",
        verdict,
        "",
    ]
