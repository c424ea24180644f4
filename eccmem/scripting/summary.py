"""A run for reports: its settings and conditions as text, and its figures as a table."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from typing import Any

from eccmem.config import usual_refresh
from eccmem.faults.exposure import clusters_in_words
from eccmem.scripting.boots import Boot, in_force
from eccmem.scripting.settings import DEFAULTS
from eccmem.support.labels import label, settings_in_words
from eccmem.support.units import rough_duration
from eccmem.support.words import spelled

MAX_COLUMNS = 12  # memories in a table
_REPLAY_LABELS = {"reads": "read accesses", "writes": "write accesses"}
_MAX_VALUES = 3  # values listed for one setting
# Each of these settings is left out of reports while the one that it depends on is off.
_DEPENDS_ON = {"preset": "preset", "ecs": "on_die"}
_DEPENDS_ON |= dict.fromkeys(("rowhammer", "refresh", "para"), "rowhammer")
_DERIVED = ("chips", "banks", "columns", "interleave", "seed")
_USUAL = {"para": 0.0}  # as `Config` keeps it


def _has_own_refresh(settings: dict[str, Any]) -> bool:
    return bool(settings["refresh"] != usual_refresh(settings))


def meaningful(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings that have an effect, and a `refresh` that is not the preset's or the default."""
    return {
        key: value
        for key, value in settings.items()
        if key not in _DEPENDS_ON
        or settings[_DEPENDS_ON[key]]
        or (key == "refresh" and _has_own_refresh(settings))
    }


def _is_unusual(settings: dict[str, Any], key: str) -> bool:
    if key in _DERIVED:
        return False
    if key == "refresh" and _has_own_refresh(settings):
        return True
    is_default = spelled(settings[key]) == spelled(_USUAL.get(key, DEFAULTS[key]))
    return not is_default and key in meaningful(settings)


def worth_stating(settings: dict[str, Any], chosen: Collection[str]) -> dict[str, Any]:
    """Those that were `chosen` or are unusual. What follows from the size or code is neither."""
    return {
        key: value
        for key, value in settings.items()
        if key in (*chosen, "size", "code", "scrub") or _is_unusual(settings, key)
    }


def settings_in_force(boot: Boot) -> dict[str, str]:
    """Every setting. One that a step changed has each value that it had, like "10s, then 24h"."""
    words = {}
    for key in meaningful(boot.settings):
        values = [spelled(value) for value in in_force(boot, key)]
        distinct = list(dict.fromkeys(values))
        if len(values) <= _MAX_VALUES:
            words[key] = ", then ".join(values)
        else:
            more = ["others"] if len(distinct) > _MAX_VALUES else []
            words[key] = f"{' and '.join(distinct[:_MAX_VALUES] + more)} in turn"
    return words


def no_activations(step: str) -> str:
    return f"{step.capitalize()} activates no rows, so it causes no rowhammer: only hammer does"


def step_in_words(step: str, keys: dict[str, Any]) -> str:
    """A step that puts something in force, with those of its keys that have a value."""
    given = {key: value for key, value in keys.items() if value is not None}
    if step == "replay":  # its `writes` is a count, where that of `traffic` is a share
        given = {_REPLAY_LABELS.get(key, key): value for key, value in given.items()}
    return f"{step.capitalize()}: {settings_in_words(given, ', ') or 'off'}"


def conditions(boot: Boot) -> list[str]:
    """The radiation, traffic and traces that a memory had."""
    lines = []
    for change in boot.conditions:
        keys = {key: value for key, value in change.items() if key not in ("time", "step")}
        if change["step"] == "irradiate" and change["rate"]:
            sizes = clusters_in_words(change["clusters"], change["shape"])
            lines.append(f"Radiation {change['summary']}; {sizes}")
        elif change["step"] == "hammer":
            lines.append(f"Rowhammer: {change['victims']}")
        elif change["step"] == "age":
            lines.append(f"Ageing: {change['rates'] or 'off'}")
        elif change["step"] not in ("irradiate", "scrub"):
            lines.append(step_in_words(change["step"], keys))
        has_accesses = change["step"] == "replay" or (change["step"] == "traffic" and keys["rate"])
        if has_accesses and boot.settings.get("rowhammer"):
            lines.append(no_activations(change["step"]))
    return list(dict.fromkeys(lines))


def figures(boots: Sequence[Boot]) -> tuple[list[list[str]], dict[str, str]]:
    """Rows of a group, a name and a value for each memory; and the settings that all share."""
    each = [settings_in_force(boot) for boot in boots]
    varied = [key for one in each for key in one if any(o.get(key) != one[key] for o in each)]
    tabled = [key for key in dict.fromkeys(["size", "scrub", *varied]) if key != "code"]
    names = {key: label(key) for key in tabled} | {"scrub": "scrub"}
    rows: list[list[str]] = []

    def add(group: str, columns: Sequence[dict[str, Any]], *, always: bool = False) -> None:
        for name in columns[0]:
            values = [column[name] for column in columns]
            if always or any(values):
                rows.append([group, name, *(f"{v:,}" if type(v) is int else v for v in values)])
                group = ""

    add("memory", [{names[key]: one.get(key, "-") for key in tabled} for one in each], always=True)
    add("", [{"time": rough_duration(b.time), "strikes": b.strikes} for b in boots], always=True)
    add("", [{"spared rows": boot.spared_rows} for boot in boots])
    add("", [{"halted": "yes" if boot.halted else ""} for boot in boots])
    add("times met", [asdict(boot.counts) for boot in boots], always=True)
    add("", [{"hidden by the chips": boot.hidden} for boot in boots])
    add("words now", [asdict(boot.census) for boot in boots])
    add("flipped cells", [asdict(boot.upsets) for boot in boots])
    # Even the usual refresh is among them, in case the user chose it: see `worth_stating`.
    shared = each[0] | {"refresh": spelled(boots[0].settings["refresh"])}
    return rows, {k: value for k, value in shared.items() if k not in (*tabled, "code", "seed")}
