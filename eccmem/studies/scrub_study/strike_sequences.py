"""The chance of a loss in a scrubbed memory, where it is too small to sample.

A strike loses data either alone, by being too wide for the code, or by piling up with earlier ones
before the scrubber comes. The decoder judges every place that one strike can land, and random
sequences of strikes in one group of interleaved codewords. Those results are then weighted by the
Poisson distribution of the number of strikes on a group between two scrubs.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.events import CORRECTED
from eccmem.faults.exposure import Exposure
from eccmem.hardware.geometry import Geometry
from eccmem.studies.error_arrays import Errors, cell_errors
from eccmem.studies.targets import ErrorTarget
from eccmem.support.arrays import Floats

MAX_CLUSTER = 32
_MAX_STRIKES = 256  # in a sequence; one that survives them all counts as failing with the next


class Fragments(NamedTuple):
    """The errors that strikes leave in one group. A strike across two groups leaves two."""

    errors: Errors  # of the strikes that are survived
    weights: Floats  # how many of each a strike leaves, on average
    too_wide: float  # the share of strikes that are not survived


@dataclass(frozen=True)
class StrikeModel:
    geometry: Geometry
    exposure: Exposure

    @cached_property
    def widest(self) -> int:
        """The most cells that one strike flips."""
        return max(size for size, share in self.exposure.clusters.items() if share)

    @property
    def flips_per_codeword(self) -> int:
        """The most cells that one strike flips in one codeword."""
        return -(-self.widest // self.geometry.interleave)

    @property
    def groups(self) -> float:
        return self.geometry.words / (self.group.block or 1)

    @cached_property
    def _interleave(self) -> int:
        """Interleaving that is far wider than any strike changes nothing more."""
        widest = int(self.exposure.sizes.max())
        return min(self.geometry.interleave, 1 << (2 * widest - 2).bit_length())

    @cached_property
    def group(self) -> ErrorTarget:
        layout = self.geometry.layout
        words = max(self._interleave * layout.lane, layout.span)
        return ErrorTarget(layout.code.name, layout.code, layout.pins, None, words)

    def _is_fatal(self, errors: Errors) -> NDArray[np.bool_]:
        return np.asarray(self.group.codeword_outcomes(errors).max(axis=1) > CORRECTED)

    def row_of_cells(self, groups: ErrorTarget) -> Errors:
        """One error for each cell of whole groups, in their order along the row."""
        layout = self.geometry.layout
        ways = self._interleave
        cells = groups.in_each_unit(cell_errors(layout.code, layout.bit_positions))
        lanes = cells.reshape(-1, ways, layout.starts[layout.lane], cells.shape[1])
        return lanes.swapaxes(1, 2).reshape(cells.shape)

    @cached_property
    def fragments(self) -> Fragments:
        cells = self.row_of_cells(self.group)
        count = len(cells)
        places = np.arange(len(cells))
        before = np.vstack([np.zeros_like(cells[:1]), np.bitwise_xor.accumulate(cells)])
        errors = []
        weights = []
        too_wide = 0.0
        for size, share in self.exposure.clusters.items():
            parts = [
                before[(places + size - start).clip(0, count)] ^ before[(places - start).clip(0)]
                for start in range(0, count + size - 1, count)
            ]
            fatal = np.any([self._is_fatal(part) for part in parts], axis=0)
            too_wide += share * float(fatal.mean())
            for part in parts:
                errors.append(part[~fatal & part.any(axis=1)])
                weights.append(np.full(len(errors[-1]), share / count))
        return Fragments(np.vstack(errors), np.concatenate(weights), too_wide)

    def sample(self, random: np.random.Generator, start: int, count: int) -> NDArray[np.int64]:
        """How many sequences of strikes fail with their first, their second, and so on."""
        errors, weights, _ = self.fragments
        tally = np.zeros(_MAX_STRIKES + 2, np.int64)
        surviving = np.zeros((count, errors.shape[1]), np.uint64)
        shares = np.cumsum(weights)
        if not weights.any():  # no strike is survived, so none can pile up
            tally[-1] = count
            return tally
        for strikes in range(1, _MAX_STRIKES + 1):
            surviving ^= errors[np.searchsorted(shares, random.random(len(surviving)) * shares[-1])]
            fatal = self._is_fatal(surviving)
            tally[strikes] = fatal.sum()
            surviving = surviving[~fatal]
            if not len(surviving):
                break
        tally[-1] = len(surviving)
        return tally
