"""Tells a title above the equations, or a caption below them, from the equations."""

import re

_CODE = re.compile(r"""(?i)[=^&|{}\[\];⊕#`]|\b0[xb]\w|'[hbd]|[(,]\s*$|^\W*(end|x?n?or)|\bxor\b""")
_UNIT = r"module|function|entity|package|architecture|begin|static|always"
_KEYWORD = re.compile(rf"\s*({_UNIT}|[_a-z]\w*\s+\w+\s*\()")
_WORD = re.compile(r"\b[^\W\d]\w*(?:\(\d+\))?")
_BIT = r"(?:[^\W\d]+\d+|[^\W\d]+\(\d+\)|[^\W\d])"  # d5, d(5) or a
_SUM = re.compile(rf"\b{_BIT}[\s)]*[+*·][\s(~!]*{_BIT}(?!\w)|^\s*\+\s*({_BIT}|\d+)\s*$")
_RANGE = re.compile(rf"\b{_BIT}\s*(?:-|–|\.\.+|…|to)\s*{_BIT}(?!\w)")
_LABEL = re.compile(r"^[^:]*:")
_BARE_NUMBER = re.compile(r'\s*(?:[0-9A-Fa-f]+h?|[xX]"\w+")\s*')


def without_captions(lines: list[str]) -> list[str]:
    """The lines, without any title or caption: text that has no operator and no mask."""
    code = [index for index, line in enumerate(lines) if _CODE.search(line) or _KEYWORD.match(line)]
    if not code:
        return []
    text = "\n".join(lines[index] for index in code)
    names = set(re.findall(r"\b[^\W\d]\w*", text))
    stems = {_stem(name) for name in names}
    has_equations = "=" in text
    # A doubtful line is kept, so that the parser either reads it or refuses it.
    code += [
        index
        for index, line in enumerate(lines)
        if not code[0] <= index <= code[-1]
        and (_could_be_equation(line, names, stems) or (not has_equations and _could_be_mask(line)))
    ]
    first, last = min(code), max(code)
    continues = lines[last].rstrip().lower().endswith(("^", "+", "xor", "⊕", "="))
    return [""] * first + lines[first : None if continues else last + 1]


def _stem(word: str) -> str:
    return word.rstrip("0123456789()").lower()


def _could_be_equation(line: str, names: set[str], stems: set[str]) -> bool:
    """Whether the line sums bits, or consists mostly of signals that the equations use."""
    if _SUM.search(line):
        return True
    line = _RANGE.sub("range", line)  # as a caption names its bits
    words = _WORD.findall(line)
    bits = [word for word in words if _stem(word) != word.lower() and _stem(word) in stems]
    others = [word for word in words if word not in bits and word not in names]
    if not others:
        return bool(bits) or (bool(words) and bool(re.search(r"[+~:<←]\W*\w", line)))
    # As in "p4 covers d0, d1 and d2".
    return words[0] in bits and len(set(map(_stem, bits))) > 1 and len(bits) > len(others)


def _could_be_mask(line: str) -> bool:
    return bool(_BARE_NUMBER.fullmatch(_LABEL.sub("", line)))
