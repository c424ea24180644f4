"""A memory's settings, checked and with their defaults. Making them allocates nothing."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from eccmem.codes.catalogue import find_code
from eccmem.codes.linear_code import LinearCode
from eccmem.errors import EccmemError
from eccmem.faults.rowhammer import Mitigations, Rowhammer
from eccmem.faults.victims import Vulnerability
from eccmem.hardware.geometry import Geometry
from eccmem.hardware.spares import SparePolicy
from eccmem.layout import CHIPS, Layout, lay_out, with_on_die
from eccmem.support.arguments import choice, integer, number, switch
from eccmem.support.seeds import resolve_seed
from eccmem.support.units import (
    DAY,
    format_duration,
    format_size,
    is_off,
    parse_duration,
    parse_period,
)

_MAX_WATCHED_ROWS = 1 << 26

PRESETS: dict[str, dict[str, Any]] = {
    "ddr4-desktop": {"code": "none64", "chips": "x8"},
    "ddr4-server": {"code": "hamming", "chips": "x4"},
    "ddr5-desktop": {"code": "none64", "chips": "x8", "on_die": True},
    "ddr5-server": {"code": "chipkill10", "chips": "x4", "on_die": True},
    "mcu": {"code": "hsiao32", "chips": "one"},
}
_WITHOUT_PRESET = {"code": "hamming", "chips": None, "on_die": False}


def hardware_of(given: dict[str, Any]) -> dict[str, Any]:
    """The settings that a preset covers: those that are given, and else the preset's."""
    preset = given.get("preset")
    chosen = {} if preset is None else PRESETS[choice(preset, "preset", PRESETS)]
    own = {key: given[key] for key in _WITHOUT_PRESET if given.get(key) is not None}
    return _WITHOUT_PRESET | chosen | own


def layout_of(given: dict[str, Any]) -> Layout:
    hardware = hardware_of(given)
    code, inner = find_code(hardware["code"]), hardware["on_die"]
    if is_off(inner) or (isinstance(inner, np.bool_) and not inner):
        return _layout(code, hardware["chips"], None)
    inner = find_code("ondie" if isinstance(inner, bool | np.bool_) else inner)
    return _layout(code, hardware["chips"] or "x4", inner)


def _layout(code: LinearCode, chips: Any, inner: LinearCode | None) -> Layout:
    return _made_once(code, None if chips is None else choice(chips, "kind of chip", CHIPS), inner)


@lru_cache(32)  # its tables take longer to make than a short run does
def _made_once(code: LinearCode, chips: str | None, inner: LinearCode | None) -> Layout:
    return with_on_die(lay_out(code, chips), inner) if inner else lay_out(code, chips)


def changed(arguments: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Settings with later ones on top. A later preset replaces all the hardware before it."""
    replaced = _WITHOUT_PRESET if "preset" in changes else ()
    return {key: value for key, value in arguments.items() if key not in replaced} | changes


@dataclass(frozen=True)
class Config:
    geometry: Geometry
    scrub: int | None
    seed: int
    demand_scrub: bool
    spares: SparePolicy
    halt: bool
    random_at_power_on: bool
    preset: str | None
    ecs: int | None
    vulnerability: Vulnerability | None  # to rowhammer
    mitigations: Mitigations

    @classmethod
    def of(cls, **given: Any) -> "Config":
        """From all the arguments of `Memory`."""
        shape = {name: given[name] for name in ("banks", "columns", "interleave")}
        layout, ecs = layout_of(given), parse_period(given["ecs"])
        if not layout.on_die and ecs not in (None, DAY):
            warnings.warn("ecs has no effect, as the chips have no on_die ECC", stacklevel=3)
        geometry = Geometry(given["size"], **shape, _layout=layout)
        return cls(
            geometry,
            parse_period(given["scrub"]),
            resolve_seed(given["seed"]),
            switch(given["demand_scrub"], "demand_scrub"),
            _spare_policy(geometry, given["threshold"], given["window"], given["spare_rows"]),
            switch(given["halt"], "halt"),
            choice(given["power_on"], "power_on", ("zeros", "random")) == "random",
            given["preset"] and choice(given["preset"], "preset", PRESETS),
            ecs if layout.on_die else None,
            None if is_off(given["rowhammer"]) else Vulnerability.of(given["rowhammer"]),
            _mitigations(given["refresh"], given["para"]),
        )

    def new_rowhammer(self) -> Rowhammer | None:
        if not self.vulnerability:
            return None
        return Rowhammer(self.geometry, self.vulnerability, self.mitigations, self.seed)

    def settings(self) -> dict[str, Any]:
        """The arguments of `Memory` that give this, with every default spelled out."""
        geometry, spares = self.geometry, self.spares
        return {
            "size": format_size(geometry.size),
            "code": geometry.layout.code.name,
            "scrub": format_duration(self.scrub) if self.scrub else None,
            "seed": self.seed,
            "demand_scrub": self.demand_scrub,
            "chips": geometry.layout.chip_kind,
            "banks": geometry.banks,
            "columns": geometry.columns,
            "interleave": geometry.interleave,
            "threshold": spares.threshold,
            "window": format_duration(spares.window),
            "spare_rows": spares.rows,
            "halt": self.halt,
            "power_on": "random" if self.random_at_power_on else "zeros",
            "preset": self.preset,
            "on_die": on_die.inner.name if (on_die := geometry.layout.on_die) else False,
            "ecs": format_duration(self.ecs) if self.ecs else None,
            "rowhammer": self.vulnerability.setting if self.vulnerability else None,
            "refresh": format_duration(refresh) if (refresh := self.mitigations.refresh) else None,
            "para": self.mitigations.para,
        }


def _mitigations(refresh: Any, para: Any) -> Mitigations:
    period = parse_period(refresh)
    if period and period < 1000:
        raise EccmemError(f"refresh {refresh} is too short: give 1us or more")
    return Mitigations(period, 0.0 if is_off(para) else number(para, "para", 0, 1))


def _spare_policy(geometry: Geometry, threshold: Any, window: Any, rows: Any) -> SparePolicy:
    length, spares = parse_duration(window), integer(rows, "spare_rows", 0, 65536)
    if length < 10**6:
        raise EccmemError(f"window {window} is too short: give 1ms or more")
    if threshold is None or threshold is False:
        return SparePolicy(None, length, spares)
    if geometry.banks * geometry.rows > _MAX_WATCHED_ROWS:
        raise EccmemError(
            f"a threshold has a limit of {_MAX_WATCHED_ROWS:,} rows: "
            "use a smaller size or more columns"
        )
    errors = 50 if threshold is True else integer(threshold, "threshold", 1, 10**9)
    return SparePolicy(errors, length, spares)
