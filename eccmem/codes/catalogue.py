"""Finding a code: by its name, in a matrix file, or as given."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from eccmem.codes.families import FAMILIES
from eccmem.codes.files import read_code
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.matrices import parse_matrix
from eccmem.errors import EccmemError
from eccmem.support.arguments import shown, suggestion
from eccmem.support.files import PathLike, printable

CODES = tuple(FAMILIES)
_USUAL_WIDTHS = (4, 8, 16, 32, 64, 128, 256, 512)
_CORRECTING = ("hsiao", "hamming", "sec", "dected", "secdaec")  # often named by their length
MIN_WIDTH, MAX_WIDTH = 4, 512  # data bits


def _family_and_width(code: str) -> tuple[str, int | None] | None:
    name = re.sub("^dec[-_ /]ted", "dected", code.strip().lower())
    name = re.sub("^sec[-_ /]?ded", "hamming", name)
    if name in FAMILIES:
        return name, None
    found = re.fullmatch(r"([a-z]+)[-_ ]?([0-9]{1,6})", name)
    if found and found[1] in FAMILIES and FAMILIES[found[1]].any_width:
        return found[1], int(found[2])
    return None


def is_built_in(code: str, path: PathLike | None = None) -> bool:
    """Whether `code` names a built-in code.

    A name that release 1.0 already had always does. A newer name gives way to a file of that name,
    since 1.0 would have read the file.
    """
    named = _family_and_width(code)
    if named and (named[1] or not FAMILIES[named[0]].padded or "ded" in code.lower()):
        return not os.path.isfile(path or code)
    return named is not None


def find_built_in(code: str) -> LinearCode:
    return _built_in(*_family_and_width(code) or (code, None))


@cache
def _built_in(family: str, width: int | None) -> LinearCode:
    if width is not None and not MIN_WIDTH <= width <= MAX_WIDTH:
        raise EccmemError(
            f"code {family}{width} has {width} data bits: give from {MIN_WIDTH} to {MAX_WIDTH}"
        )
    padded = FAMILIES[family].padded and width is None
    code = FAMILIES[family].build(width or 64)
    return replace(code, name=f"{family}{width or ''}", padded=padded)


def find_code(code: Any) -> LinearCode:
    """The code with this name, in any case; or that of a matrix file, an array or a `Code`."""
    if hasattr(type(code), "__linear_code__"):  # a `Code`, whose module imports this one
        code = code.__linear_code__()
    if isinstance(code, LinearCode):
        return code
    if isinstance(code, str) and is_built_in(code):
        warn_of_length(code)
        return find_built_in(code)
    if isinstance(code, np.ndarray | list | tuple):
        return _of_array(code)
    if isinstance(code, os.PathLike) or (
        isinstance(code, str) and (os.path.isfile(code) or any(mark in code for mark in "./\\"))
    ):
        return read_code(code)
    if re.match(r"(?i)(lp)?ddr\d", str(code)):
        raise EccmemError(f"unknown code {shown(code)}: a kind of module is given as the preset")
    if meant := _meant_by(str(code)):
        raise EccmemError(f"unknown code {shown(code)}: {meant}")
    family = str(code).rstrip("0123456789")
    width = str(code)[len(family) :]
    scaled = [name + width for name in CODES if FAMILIES[name].any_width or not width]
    hint = suggestion(family + width, scaled if family not in FAMILIES else [])
    if not hint.startswith("did"):
        hint = f"choose from {', '.join(CODES)}, most with a width like hsiao32"
    raise EccmemError(f"unknown code {shown(code)}: {hint} (or give a matrix file)")


def find_codes(codes: Sequence[Any]) -> list[LinearCode]:
    """`find_code` for each, renaming different codes that would otherwise share a name."""
    found = [find_code(code) for code in codes]
    renamed = []
    for given, code in zip(codes, found, strict=True):
        namesakes = [
            one for one, other in zip(codes, found, strict=True) if other.name == code.name
        ]
        distinct = list(dict.fromkeys(str(one) if _is_path(one) else id(one) for one in namesakes))
        if len(distinct) > 1 and _is_path(given) and not is_built_in(str(given)):
            code = replace(code, name=printable(str(given)))
        elif len(distinct) > 1 and not _is_path(given):
            code = replace(code, name=f"{code.name} #{distinct.index(id(given)) + 1}")
        renamed.append(code)
    return renamed


def _is_path(code: Any) -> bool:
    return isinstance(code, str | os.PathLike)


def _of_shape(n: int, widths: Iterable[int], families: Iterable[str] = _CORRECTING) -> list[str]:
    """The names of the built-in codes that have `n` bits in all, and one of these widths."""
    fitting = [k for k in widths if MIN_WIDTH <= k < n < 2 * k + 8 and k <= MAX_WIDTH]
    return [f"{name}{k}" for name in families for k in fitting if _built_in(name, k).n == n]


def warn_of_length(name: str) -> None:
    """hsiao39 is a code for 39 data bits, but whoever writes that nearly always means (39,32)."""
    family, width = _family_and_width(name) or ("", None)
    if family in _CORRECTING and width and width not in _USUAL_WIDTHS:
        for meant in _of_shape(width, _USUAL_WIDTHS[1:], [family]):
            warnings.warn(
                f"{name} is a ({_built_in(family, width).n},{width}) code, as the number counts "
                f"data bits: for the one of {width} bits in all, write {meant}",
                stacklevel=3,
            )


def _meant_by(name: str) -> str | None:
    """A hint for a name in the style of papers and data sheets: (39,32), SECDED(72,64) or bch28."""
    found = re.fullmatch(r"([a-z -]*)[_(\[]*(\d{1,4})(?:[,_ /x-]+(\d{1,4}))?[)\]]?", name.lower())
    if not found:
        return None
    is_bch = found[1].startswith("bch")
    n = int(found[2])
    k = int(found[3]) if found[3] else None
    if is_bch and not k:
        return (
            f"the BCH codes that correct two flips are named by their data bits: did you mean "
            f"dected{n}? One that corrects a single flip is hamming{n}"
        )
    if k or not found[1]:
        names = _of_shape(n, [k] if k else _USUAL_WIDTHS)
        family = (_family_and_width(found[1].strip(" -") or "?") or [""])[0]
        if f"{family}{k}" in names:
            names = [f"{family}{k}"]
        if names:
            meant = " or ".join(names[:2])
            return f"a code is named by its family and its data bits: did you mean {meant}?"
    return None


def _of_array(matrix: Any) -> LinearCode:
    try:
        array = np.asarray(matrix)
    except ValueError:  # its rows differ in length
        array = np.empty(0)
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not np.isin(array, (0, 1)).all():
        raise EccmemError(
            f"{shown(matrix)} is no parity-check matrix: give rows of 0 and 1, one for each check"
        )
    return parse_matrix("\n".join("".join(map(str, row)) for row in array.astype(int)), "matrix")
