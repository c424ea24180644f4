"""Where words and bits physically are: bank, row and column; chip and pin."""

from collections.abc import Iterable
from math import isqrt
from typing import Any

from eccmem.codes.catalogue import find_code
from eccmem.errors import EccmemError, FixedAttributeError
from eccmem.events import Place
from eccmem.layout import Layout, lay_out
from eccmem.support.arguments import Integer, integer, shown
from eccmem.support.units import format_size, parse_size


class Geometry:
    """One rank of chips. Addresses run along a row, then down the rows, then through the banks.

    Each chip holds neighbouring bits of every word. Within a row, the cells of `interleave`
    neighbouring words alternate. The arguments are those of `Memory`, whose `geometry` is made
    for its own code; one made here is for words of 72 cells.

    >>> rank = Geometry("2GiB")
    >>> rank.banks, rank.rows, rank.columns, rank.chips
    (8, 16384, 2048, 18)
    >>> rank.place(0x4008), rank.chip_and_pin(70)
    (Place(bank=0, row=1, column=1), (17, 2))
    """

    def __init__(
        self,
        size: str | Integer,
        *,
        chips: str = "x4",
        banks: Integer | None = None,
        columns: Integer | None = None,
        interleave: Integer | None = None,
        _layout: Layout | None = None,
    ) -> None:
        self.layout = layout = _layout or lay_out(find_code("hamming"), chips)
        self.size = parse_size(size)
        if self.size % layout.block_bytes or not self.size:
            why = f", as {layout.words} words are protected together" if layout.words > 1 else ""
            raise EccmemError(
                f"size {shown(size)} must be a multiple of {layout.block_bytes} bytes{why}, "
                "and not zero"
            )
        self.words = self.size // layout.word_bytes
        self.blocks = self.size // layout.block_bytes
        self.cells = self.blocks * layout.cells
        self.pins = layout.pins
        self.chips = layout.chips
        narrowest = 4 * layout.lane if layout.lane > 1 else 2  # room for the usual interleaving
        if banks is None:
            banks = 8 if self.words >= max(512, 8 * narrowest) else 1
        self.banks = integer(banks, "banks", 1, min(1024, self.words))
        if columns is None:
            square = 1 << isqrt(self.words // self.banks).bit_length() - 1
            columns = max(narrowest, min(2048, square))
        self.columns = _power_of_two(columns, "columns", max(2, layout.words), 65536)
        self.rows = -(-self.words // (self.banks * self.columns))
        lanes = self.columns // layout.lane
        ways = min(4, lanes) if interleave is None else interleave
        self.interleave = _power_of_two(ways, "interleave", 1, lanes)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self):
            raise FixedAttributeError(f"{name} is fixed: make a new Memory or Geometry")
        super().__setattr__(name, value)

    def place(self, address: Integer) -> Place:
        """The bank, row and column of the word at `address`.

        >>> print(Geometry("2GiB").place(0x4008))
        bank 0 row 1 column 1
        """
        row, column = divmod(word_at(self, address), self.columns)
        return Place(*divmod(row, self.rows), column)

    def address(self, bank: Integer, row: Integer, column: Integer) -> int:
        """The address of the word at this `bank`, `row` and `column`.

        >>> hex(Geometry("2GiB").address(0, 1, 1))
        '0x4008'
        """
        rows = integer(bank, "bank", 0, self.banks - 1) * self.rows
        rows += integer(row, "row", 0, self.rows - 1)
        word = rows * self.columns + integer(column, "column", 0, self.columns - 1)
        size = self.layout.word_bytes
        return size * word_at(self, size * word)

    def chip_and_pin(self, bit: Integer) -> tuple[int, int]:
        """The chip that holds this `bit` of every word, and the pin by which it leaves.

        >>> Geometry("2GiB").chip_and_pin(70)
        (17, 2)
        """
        return self.layout.chip_and_pin(integer(bit, "bit", 0, self.layout.bus_cells - 1))

    def bit(self, chip: Integer, pin: Integer) -> int:
        """The first bit of a word that leaves by this `pin` of this `chip`.

        >>> Geometry("2GiB").bit(17, 2)
        70
        """
        return cells_on(self, chip, pin)[0]


def cells_on(geometry: Geometry, chip: Any, pin: Any) -> list[int]:
    """The cells of a word that leave by one pin of one chip."""
    number = integer(chip, "chip", 0, geometry.chips - 1)
    used = geometry.layout.pins_used(number)
    return geometry.layout.cells_on(number, integer(pin, "pin", 0, used - 1))


def _power_of_two(value: Any, name: str, low: int, high: int) -> int:
    whole = integer(value, name, low, high)
    if whole & (whole - 1):
        below = 1 << whole.bit_length() - 1
        raise EccmemError(f"{name} {whole} must be a power of two, like {below}")
    return whole


def bit_number(geometry: Geometry, word: int | None, bit: Any) -> int:
    """`bit`, checked to be a cell of this word, or of every word if `word` is None."""
    layout = geometry.layout
    cells = min(map(len, layout.bit_positions)) if word is None else layout.cells_of(word)
    return integer(bit, "bit", 0, cells - 1)


def bit_mask(geometry: Geometry, word: int, bits: Iterable[Any]) -> int:
    """The mask of these bits of a word. Each item is a bit number, or a list of them."""
    numbers: list[int] = []
    for item in bits:
        is_list = isinstance(item, Iterable) and getattr(item, "shape", None) != ()
        numbers += [bit_number(geometry, word, bit) for bit in (item if is_list else [item])]
    if len(set(numbers)) < len(numbers):
        raise EccmemError(f"bits {shown(numbers)} names a bit twice: give each only once")
    return sum(1 << bit for bit in numbers)


def byte_at(geometry: Geometry, address: Any, length: int) -> int:
    """`address`, checked to start `length` bytes that lie inside the memory."""
    start = integer(address, "address")
    if start + length > geometry.size:
        at = hex(start) if start.bit_length() < 200 else shown(start)
        cause = "is out of range"
        if start < geometry.size:
            cause = f"plus {shown(length)} bytes runs out of range"
        raise EccmemError(
            f"address {at} {cause}: this {format_size(geometry.size)} memory "
            f"ends at {geometry.size - 1:#x}"
        )
    return start


def word_at(geometry: Geometry, address: Any, count: int = 1) -> int:
    """The number of the word at `address`, checked to start `count` words inside the memory."""
    size = geometry.layout.word_bytes
    if type(address) is int and not address % size and 0 <= address <= geometry.size - size * count:
        return address // size
    start = byte_at(geometry, address, 0)
    if start % size:
        raise EccmemError(
            f"address {start:#x} is misaligned: words sit at multiples of {size}, "
            f"like {start - start % size:#x}"
        )
    return byte_at(geometry, start, size * count) // size


def word_range(geometry: Geometry, address: Any, size: Any) -> tuple[int, int]:
    """The first word and the number of words in `size` bytes, or in all that follow."""
    if size is None:
        first = word_at(geometry, address)
        return first, geometry.words - first
    unit = geometry.layout.word_bytes
    count, rest = divmod(parse_size(size), unit)
    if rest:
        raise EccmemError(f"size {shown(size)} must be a multiple of {unit} bytes")
    return word_at(geometry, address, count), count


def cell_at(geometry: Geometry, cell: int) -> tuple[int, int]:
    """The word and the bit of a cell, by its number in the whole memory."""
    layout = geometry.layout
    block, offset = divmod(cell, layout.cells)
    return block * layout.words + layout.word_of[offset], layout.number_of[offset]
