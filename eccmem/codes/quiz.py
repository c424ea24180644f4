"""Seeded Hamming exercises, each with its worked answer."""

from typing import NamedTuple

from eccmem.codes.textbook import Working, hamming_decode, hamming_encode
from eccmem.support.seeds import Purpose, Stream

TASKS = ("encode", "decode")


class Exercise(NamedTuple):
    task: str
    bits: str
    working: Working


def exercise(seed: int, number: int, task: str, data_bits: int, **convention: bool) -> Exercise:
    """Each exercise has its own random stream, so a longer quiz begins with the shorter one."""
    stream = Stream(seed, Purpose.QUIZ, number)
    data = "".join(map(str, stream.below(2, data_bits)))
    encoded = hamming_encode(data, **convention)
    if task == "encode":
        return Exercise(task, data, encoded)
    # Most words have one error and some have none. Only SECDED is given two.
    secded = convention.get("extended") or convention.get("overall_first")
    most = 2 if secded else 1
    flips = (0, 1, 1, 1, most, most)[stream.below(6, 1)[0]]
    received = list(encoded.codeword)
    for place in stream.uniform(len(received)).argsort()[:flips]:
        received[place] = "10"[int(received[place])]
    bits = "".join(received)
    return Exercise(task, bits, hamming_decode(bits, **convention))
