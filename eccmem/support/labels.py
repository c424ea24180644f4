"""Settings and parameters in words, for people. JSON and CSV keep the keys."""

from collections.abc import Mapping
from typing import Any

from eccmem.support.words import spelled

# Any other key is its own label, with spaces for its underscores.
_LABELS = {
    "ber": "bit error rate",
    "block": "words in a block",
    "burst": "bits in a burst",
    "chips": "chip width",
    "clusters": "cells flipped by a strike",
    "dead_chips": "failed chips",
    "ecs": "on-die scrub period",
    "fit_source": "fault rates from",
    "flips": "flipped bits",
    "halt": "halt on an uncorrectable error",
    "on_die": "on-die ECC",
    "para": "chance of a PARA refresh",
    "pins": "pins that a wide fault takes",
    "power_on": "contents at power-on",
    "refresh": "refresh period",
    "scrub": "scrub period",
    "threshold": "corrections that retire a row",
    "vary": "varied",
    "window": "window for counting corrections",
}


def label(key: str) -> str:
    return _LABELS.get(key, key.replace("_", " "))


def value_in_words(key: str, value: Any) -> str:
    """A value without brackets, and with its unit if its label does not give one.

    >>> value_in_words("clusters", {1: 0.97, 2: 0.03}), value_in_words("target", 0.01)
    ('1 (97%), 2 (3%)', '1%')
    """
    if isinstance(value, Mapping):
        if key == "clusters":
            shares = [f"{size} ({100 * share:.4g}%)" for size, share in value.items() if share]
            return ", ".join(shares).removesuffix(" (100%)")
        return settings_in_words(value, ", ")
    if isinstance(value, list | tuple):
        # What is varied may be the user's own parameter, which none of our labels describes.
        items = (v.replace("_", " ") if key == "vary" else value_in_words(key, v) for v in value)
        return ", ".join(items)
    if key == "pins" and value == "field":
        return "one or all, in the shares seen in the field"
    if isinstance(value, bool) or not isinstance(value, int | float) or key == "seed":
        text = spelled(value)
        if key == "rowhammer":  # its mapping may have been spelled already
            return text.replace(": ", " ").replace("{", "(").replace("}", ")")
        return text
    if key in ("target", "writes"):
        return f"{100 * value:.6g}%"
    if key == "address":
        return f"{int(value):#x}"
    number = f"{value:,}" if isinstance(value, int) else f"{value:.12g}"
    return f"{number}×" if key == "acceleration" else number


def settings_in_words(settings: Mapping[str, Any], joint: str = "; ") -> str:
    """Each setting after its label.

    >>> settings_in_words({"on_die": True, "scrub": "24h", "rows": 16384})
    'on-die ECC on; scrub period 24h; rows 16,384'
    """
    return joint.join(f"{label(key)} {value_in_words(key, v)}" for key, v in settings.items())
