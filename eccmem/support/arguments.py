"""Checks on plain arguments, shared so that every entry point gives the same errors."""

import mmap
import operator
import os
import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from eccmem.errors import EccmemError

Integer = SupportsIndex

# Other usual names for the outcomes.
SYNONYMS = dict.fromkeys(("ce", "correctable"), "corrected")
SYNONYMS |= dict.fromkeys(("ue", "due", "uncorrected"), "uncorrectable")
_EXPLAINED = {
    "detected": "a detected error is 'corrected' if it is repaired, and 'uncorrectable' if not",
    "lost": "a lost word is 'uncorrectable'",
} | dict.fromkeys(("sdc", "silent"), "silent corruption is 'miscorrected' or 'undetected'")
# Everyday words for options, where the spelling is too different for a typo to be suggested.
_OTHER_WORDS = {
    "advance": "wait sleep delay elapse pause tick idle time run",
    "code": "ecc edac scheme protection encoding",
    "flip": "inject upset corrupt toggle invert seu bitflip error",
    "irradiate": "radiation radiate rays beam expose",
    "stick": "stuck",
    "fail": "kill break fault",
    "say": "print echo log comment note message narrate",
    "expect": "assert check require test",
    "write": "store set poke put",
    "read": "get fetch",
    "repeat": "loop",
    "for": "foreach each",
    "reboot": "reset restart boot",
    "ask": "question quiz",
    "until": "break breakpoint continue",
    "scrub": "scrubber scrubbing patrol",
    "size": "capacity bytes length",
    "address": "addr at offset location word",
    "bits": "bit positions position",
    "value": "data val",
    "duration": "time for",
    "times": "count n",
    "count": "n number times",
    "period": "every interval",
    "memory": "ram mem config settings",
    "steps": "actions script events",
    "title": "name description",
    "text": "question prompt",
    "choices": "options answers",
    "answer": "correct solution",
    "because": "reason explanation why",
}
_MEANT_BY = {
    word: [name for name, others in _OTHER_WORDS.items() if word in others.split()]
    for words in _OTHER_WORDS.values()
    for word in words.split()
}
# Real terms that are spelled much like an option, and must not be taken for typos.
_NOT_TYPOS = {"rank", "ranks", "geo", "meo", "heo", "ded", "crc", "multi-bit", "multiple-bit"}


def shown(value: object) -> str:
    """A user's value as it appears in a message: quoted, escaped and short."""
    if isinstance(value, int) and value.bit_length() > 200:
        return f"a {value.bit_length()}-bit number"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def integer(value: Any, name: str, low: int = 0, high: int | None = None) -> int:
    """`value` as an int within [low, high]. NumPy integers pass; floats and bools do not."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise EccmemError(f"{name} must be a whole number, not {shown(value)}")
    whole = operator.index(value)
    if whole < low or (high is not None and whole > high):
        span = f"{low} or more" if high is None else f"from {low} to {high:,}"
        raise EccmemError(f"{name} {shown(whole)} is out of range: it must be {span}")
    return whole


def word_value(value: Any, bits: int = 64) -> int:
    """`value` as the content of one word."""
    if type(value) is int and 0 <= value < 1 << bits:
        return value
    if isinstance(value, int | np.integer) and (value < 0 or int(value) >> bits):
        cause = "is negative" if value < 0 else f"is wider than {bits} bits"
        raise EccmemError(f"value {shown(value)} {cause}: a word holds 0 to 0x{'F' * (bits // 4)}")
    return integer(value, "value")


def word_array(values: Any, bits: int) -> NDArray[Any]:
    """`values` as a flat array of words."""
    dtype = np.dtype(f"<u{bits // 8}")
    if isinstance(values, list | tuple | range):  # NumPy would round large ints to floats
        return np.array([word_value(value, bits) for value in values], dtype)
    if not isinstance(values, np.ndarray) or values.ndim != 1:
        raise EccmemError(f"values must be a list or a one-dimensional array: {shown(values)}")
    if values.dtype.kind not in "iu":
        raise EccmemError(
            f"values has dtype {values.dtype}, but words are whole numbers: use {dtype} "
            f"(to store the bits of floats, pass array.view('{dtype}'))"
        )
    if values.dtype.kind == "i" and len(values) and values.min() < 0:
        raise EccmemError(f"values[{values.argmin()}] is negative: words are unsigned, use {dtype}")
    if values.itemsize > dtype.itemsize and int(values.max(initial=0)) >> bits:
        raise EccmemError(f"values[{values.argmax()}] is wider than a word's {bits} bits")
    return values.astype(dtype, copy=False)


def plain_array(values: Any) -> NDArray[Any]:
    """`values` as an array that holds no Python objects, so that its bytes can be stored."""
    # NumPy would make an array of a name's letters, or of the names in an archive.
    if isinstance(values, str | os.PathLike):
        raise EccmemError(
            f"{shown(values)} is a name or a text, not an array: "
            "give np.load(name), or use write_bytes for a text"
        )
    if isinstance(values, np.lib.npyio.NpzFile):
        raise EccmemError(
            f"this is an archive of the arrays {shown(values.files)}: give one, as archive[name]"
        )
    if isinstance(values, Mapping):
        raise EccmemError(
            f"this is a mapping with the keys {shown(list(values))}: give one array at a time"
        )
    if hasattr(values, "read") and hasattr(values, "closed") and not isinstance(values, mmap.mmap):
        raise EccmemError(
            "this is an open file, not an array: give np.load(file), or file.read() to write_bytes"
        )
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        array = np.array(None)
    if array.dtype.hasobject:
        raise EccmemError(f"{shown(values)} is no array of numbers: give one with a plain dtype")
    return array


def array_form(dtype: Any, shape: Any) -> tuple[np.dtype[Any], tuple[int, ...]]:
    try:
        kind = np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError):
        kind = np.dtype(object)
    if kind.hasobject or not kind.itemsize or kind.shape:
        raise EccmemError(
            f"{shown(dtype)} is no plain dtype: give one like np.float32, "
            "or read unsigned numbers of the same size and view those"
        )
    sizes = shape if isinstance(shape, tuple | list) else [shape]
    return kind, tuple(integer(size, "shape", 0, 2**40) for size in sizes)


def number(value: Any, name: str, low: float = 0, high: float = 1e30) -> float:
    """`value` as a finite float within [low, high]."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise EccmemError(f"{name} must be a number, not {shown(value)}")
    if not low <= value <= high:
        raise EccmemError(f"{name} {shown(value)} is out of range: use {low:g} to {high:g}")
    return float(value)


def switch(value: Any, name: str) -> bool:
    """`value` as a bool. A string such as "off" would be true, so it is refused."""
    if not isinstance(value, bool | np.bool_):
        raise EccmemError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def suggestion(word: str, options: Iterable[str]) -> str:
    """The end of an error message: the option that `word` means or misspells, or else all."""
    names = list(options)
    word = word.lower()[:100]
    if word in _EXPLAINED and "uncorrectable" in names:
        return _EXPLAINED[word]
    if meant := [name for name in _MEANT_BY.get(word, ()) if name in names]:
        return f"did you mean '{meant[0]}'?"
    close = get_close_matches(word, names, n=1)
    if close and not _differs_in_meaning(word, close[0]):
        return f"did you mean '{close[0]}'?"
    return f"choose from {', '.join(names)}"


def _differs_in_meaning(word: str, option: str) -> bool:
    """Whether `option` means something other than `word`, although it is spelled much like it."""
    if word in _NOT_TYPOS or (option in word and len(word) > len(option) + 2):
        return True
    negated = (re.match("u?n|u|mi|ms", word), re.match("un|mis", option))
    return bool(negated[1] and not negated[0]) or (word[:2] == "un" and not negated[1])


def plain_name(value: Any) -> str:
    """A name in lower case, with `-` in place of `_` and spaces."""
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else ""


def choice(value: Any, name: str, options: Collection[str]) -> str:
    """The option that `value` names, directly or by one of the SYNONYMS."""
    word = plain_name(value)
    if SYNONYMS.get(word, word) in options:
        return SYNONYMS.get(word, word)
    raise EccmemError(f"unknown {name} {shown(value)}: {suggestion(word, options)}")
