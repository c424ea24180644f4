"""Numbers and units as papers and datasheets print them, rewritten in plain ASCII."""

import re

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
# The hyphens, dashes and minus sign that text from a PDF has, and both kinds of micro.
_LOOKALIKES = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2212\u00b5\u03bc", "------uu")
# Without a caret the minus must be there: 107 could be a number, or 10^7 that lost its superscript.
# A bare 10-20 could be a range, so that form needs its factor too.
_POWER_OF_TEN = re.compile(
    r"^(?:([\d.]+) ?[x×*·⋅] ?|(?=10 ?\^))10 ?(?:\^ ?[({]?([-+]?\d+)[)}]?|(-\d+))"
)


def plain_notation(text: str) -> str:
    """The same quantity in lower case, with an e for its power of ten and a / before each divisor.

    >>> plain_notation("2 × 10⁻⁷ SEEs per bit"), plain_notation("13 n cm^-2 h^-1")
    ('2e-7 sees / bit', '13 n /cm2 /h')
    """
    text = " ".join(text.lower().split()).translate(_LOOKALIKES).replace("**", "^")
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), text)
    text = _POWER_OF_TEN.sub(lambda power: f"{power[1] or 1}e{power[2] or power[3]}", text)
    if "/" not in text:  # after a slash, a negative power would divide twice
        text = re.sub(r"[·⋅*.]?(cm|um|m)\^?-2(?!\d)", r"/\g<1>2", text)
        text = re.sub(r"[·⋅*.]?([a-z]{2,}|[shdy])\^?-1(?!\d)", r"/\1", text)
    return re.sub(r"\bper\b", "/", text.replace("m^2", "m2"))


def head_and_divisors(unit: str) -> tuple[str, list[str]]:
    """The parts of a unit in plain notation. /bit/day, /bit-day and /(bit·day) are all alike.

    >>> head_and_divisors("p/cm2-s")
    ('p', ['cm2', 's'])
    """
    head, _, rest = unit.partition("/")
    return head.strip(), [part for part in re.split(r"[-/·⋅*×.()\s]", rest) if part]
