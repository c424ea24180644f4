"""The parity checks that a file's equations amount to, and their conversion to a matrix."""

from dataclasses import dataclass, field

from eccmem.codes import gf2
from eccmem.codes.matrix_text import Directives


@dataclass
class ParityChecks:
    rows: list[int]  # a mask for each check
    width: int
    data: list[int] | None = None  # the place of each data bit in the masks, if the file states it
    constant: int = 0  # the checks that fail if every cell is 0
    covers_checks: bool = True  # whether the masks are over the codeword, or only the data
    hints: list[str] = field(default_factory=list)

    @classmethod
    def of_encoder(
        cls, rows: list[int], k: int, constant: int, order: list[int] | None, hints: list[str]
    ) -> "ParityChecks":
        """`order` has the place in the codeword of each data bit and then of each check."""
        if order is None or order == sorted(order):
            return cls(rows, k, None, constant, covers_checks=False, hints=hints)
        places = [sorted(order).index(place) for place in order]
        columns = dict(
            zip(places, [*gf2.transpose(rows, k), *gf2.identity(len(rows))], strict=True)
        )
        spread = gf2.transpose([columns[place] for place in sorted(columns)], len(rows))
        return cls(list(spread), len(order), places[:k], constant, hints=hints)

    def _whole_rows(self) -> list[int]:
        """Each check as a mask over the whole codeword, with its constant as an extra bit 0."""
        own = [0 if self.covers_checks else 1 << self.width + j for j in range(len(self.rows))]
        return [(row | own[j]) << 1 | self.constant >> j & 1 for j, row in enumerate(self.rows)]

    def same_code(self, other: "ParityChecks") -> bool:
        mine, theirs = self._whole_rows(), other._whole_rows()
        return len(gf2.Basis(mine)) == len(gf2.Basis(theirs)) == len(gf2.Basis(mine + theirs))

    def as_matrix(self, directives: Directives) -> list[str]:
        """Rows of 0 and 1. Also fills in the `directives` that the file has not given."""
        identity = "included" if self.covers_checks else "omitted"
        usual = {"identity": identity, "bit 0": "right", "matrix": "parity-check"}
        directives.choices = usual | directives.choices
        if self.data and not directives.checks:
            directives.data = [self.width - place for place in self.data]
        directives.syndrome_of_zeros = self.constant
        directives.from_equations = True
        directives.hints += self.hints
        return [f"{row:0{self.width}b}" for row in self.rows]
