"""`LaneMap` against the plain product."""

from random import Random

import numpy as np
import pytest

from eccmem.codes import gf2
from eccmem.codes.lane_map import LaneMap


@pytest.mark.parametrize("reach", [8, 16, 24, 64, 96])
def test_it_multiplies_as_a_linear_map_does(reach):
    random = Random(reach)
    columns = [random.getrandbits(reach) << bit // 16 * reach for bit in range(40)]
    vectors = np.random.default_rng(1).integers(256, size=(9000, 8), dtype=np.uint8)
    size = 3 * reach // 8
    expected = gf2.LinearMap(columns, 3 * reach).on_rows(vectors).view(np.uint8)
    assert np.array_equal(
        LaneMap(columns, 3 * reach).on_rows(vectors)[:, :size], expected[:, :size]
    )
