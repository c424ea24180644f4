"""The two rules of DDR5's on-die code, for every error that they cover, from the matrix alone."""

from itertools import combinations

import pytest

from eccmem.codes import Code

X8_PINS = [range(pin, 128, 8) for pin in range(8)]
X4_PINS = [range(burst + pin, burst + 64, 4) for burst in (0, 64) for pin in range(4)]
WORDS = [range(first, first + 16) for first in range(0, 128, 16)]  # an x4 chip's are their halves


def columns_of(name):
    return [sum(int(bit) << row for row, bit in enumerate(bits)) for bits in Code(name).matrix.T]


def escapes(name, pin):
    """The data bits of other pins that some error in this pin's burst gets inverted."""
    columns, syndromes = columns_of(name), {0}
    for bit in pin:
        syndromes |= {syndrome ^ columns[bit] for syndrome in syndromes}
    return [bit for bit in range(128) if columns[bit] in syndromes and bit not in pin]


def pairs_that_gain_a_third(name, bits):
    columns = columns_of(name)
    own = {columns[bit] for bit in bits}
    return sum(a ^ b in own for a, b in combinations(own, 2))


@pytest.mark.parametrize("pins", [X8_PINS, X4_PINS], ids=["x8", "x4"])
def test_an_error_in_one_pins_burst_stays_in_it(pins):
    assert [escapes("ondie-bounded", pin) for pin in pins] == [[]] * 8
    assert all(escapes("ondie", pin) for pin in pins)


def test_two_flips_in_a_word_never_gain_a_third_in_that_word():
    assert [pairs_that_gain_a_third("ondie-bounded", word) for word in WORDS] == [0] * 8


def test_the_older_code_lets_15_of_448_pairs_past_secded():
    words = [range(first, first + 8) for first in range(0, 128, 8)]
    assert sum(pairs_that_gain_a_third("ondie", word) for word in words) == 15


def test_the_price_is_that_more_pairs_become_three():
    code = Code("ondie-bounded")
    statuses = [code.decode(1 << a | 1 << b).status for a, b in combinations(range(136), 2)]
    assert round(statuses.count("corrected") / 9180, 2) == 0.39
