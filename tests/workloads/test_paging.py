from random import Random

import numpy as np

from eccmem import Memory
from eccmem.workloads.replay import TraceReplay
from eccmem.workloads.traces import Accesses


def test_pages_get_frames_in_the_order_of_their_first_touch():
    random, frames = Random(1), {}
    program = TraceReplay(Memory("4MiB")._machine.controller, paged=True)
    for _ in range(5):
        starts = [(random.randrange(60) << 40) + random.randrange(9000) for _ in range(40)]
        sizes = [random.choice([0, 1, 8, 5000]) for _ in starts]
        columns = (np.array(column, np.uint64) for column in (starts, sizes, sizes))
        program.take(Accesses(np.ones(40, np.uint8), *columns))
        expected = [
            frames.setdefault(byte // 4096, len(frames)) * 4096 + byte % 4096
            for start, size in zip(starts, sizes, strict=True)
            for byte in range(start, start + size)
        ]
        pieces = zip(program._low.tolist(), program._high.tolist(), strict=True)
        assert [byte for low, high in pieces for byte in range(low, high)] == expected
