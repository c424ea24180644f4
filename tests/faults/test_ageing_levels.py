"""Field studies count faults that were seen, so an ageing fault's level opposes the data."""

import pytest

from eccmem import Memory


def first_fault(folder, mode, pattern):
    """The events of the first fault, and the cells of its first word afterwards."""
    (folder / "f.csv").write_text(f"mode,transient,permanent\n{mode},0,1e6")
    mem, events = Memory("64KiB", "none64", seed=1), []
    mem.fill(pattern)
    mem.subscribe(events.append)
    mem.age("f.csv")
    mem._machine.run(mem._machine.due)
    return events, mem.peek(events[0].address)


@pytest.mark.parametrize("mode", ["bit", "word", "column", "row", "bank", "multi-bank"])
@pytest.mark.parametrize(("pattern", "level"), [(0, 1), (2**64 - 1, 0)])
def test_a_fault_holds_the_opposite_of_uniform_data(folder, mode, pattern, level):
    (event,), cells = first_fault(folder, mode, pattern)
    assert event.detail.endswith(f"stuck at {level}")
    assert cells == pattern ^ sum(1 << bit for bit in event.bits) != pattern


@pytest.mark.parametrize(("digit", "level"), [("1", 1), ("3", 1), ("7", 0)])
def test_a_wide_fault_opposes_most_of_its_cells_and_is_1_in_a_tie(folder, digit, level):
    (event,), cells = first_fault(folder, "row", int(digit * 16, 16))  # a digit for each x4 chip
    assert [cells >> bit & 1 for bit in event.bits] == [level] * 4


def test_a_word_fault_inverts_each_of_its_cells(folder):
    pattern = int("3" * 16, 16)
    events, cells = first_fault(folder, "word", pattern)
    assert [event.detail for event in events] == ["word stuck at 0", "word stuck at 1"]
    assert cells == pattern ^ 0xF << events[0].bits[0]
