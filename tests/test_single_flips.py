"""The array of single flips, against a dict."""

from collections import Counter
from random import Random

import numpy as np

from eccmem.storage.single_flips import FOR_ECS, FOR_PATROL, RECURS, SingleFlips


def test_it_acts_as_a_dict_of_blocks():
    random, flips, model = Random(1), SingleFlips(), {}
    blocks = [*range(60), 2**41 - 1]
    for _ in range(200):
        free = [block for block in random.sample(blocks, 9) if block not in model]
        new = {block: (random.randrange(2000), random.randrange(4)) for block in free}
        flips.add(np.array(free, np.int64), *np.array([*new.values()], np.int64).reshape(-1, 2).T)
        model |= new
        start = random.choice(blocks)
        stop, kind = start + random.randrange(20), random.choice([FOR_PATROL, FOR_ECS, None])
        inside = sorted(block for block in model if start <= block < stop)
        assert flips.recurring(start, stop) == sum(model[b][1] == RECURS for b in inside)
        if kind:
            repaired = [model.pop(block) for block in inside if model[block][1] == kind]
            assert flips.repair(kind, start, stop) == len(repaired)
        else:
            assert flips.take(start, stop) == [(block, *model.pop(block)) for block in inside]
        expected = [block in model for block in blocks]
        assert [*map(flips.has, blocks)] == flips.has_each(np.array(blocks)).tolist() == expected
        assert (flips.count, flips.by_bit()) == (len(model), Counter(b for b, _ in model.values()))
        kinds = Counter(kind for _, kind in model.values())
        assert flips.waiting == {kind: kinds[kind] for kind in (FOR_PATROL, FOR_ECS)}
