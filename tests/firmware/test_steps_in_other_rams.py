"""A step that takes `ram` acts there, and nowhere else."""

import pytest

from eccmem import EccmemError
from eccmem.scripting import run_scenario


def test_write_words_reaches_the_ram_of_its_address():
    steps = [
        {"write_words": {"address": 0x30000040, "values": [5, 6]}},
        {"read": {"address": 0x30000044, "value": 6}},
        {"read": {"address": 0x40, "value": 0}},
    ]
    assert run_scenario({"firmware": {"elf": "handler"}, "steps": steps}).failures == ()


@pytest.mark.parametrize(
    "step", [{"write_words": {"values": [5]}}, {"hammer": {"count": 5}}], ids=lambda step: min(step)
)
def test_a_ram_without_a_board_is_refused(step):
    step = {name: keys | {"address": 0, "ram": "dtcm"} for name, keys in step.items()}
    with pytest.raises(EccmemError, match="ram names a RAM of a program's board, and there is no"):
        run_scenario({"memory": {"rowhammer": "ddr4"}, "steps": [step]})
