"""A memory's settings, checked, and the presets. `Memory`'s signature declares the settings."""

import warnings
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
_DURATIONS = ("scrub", "window", "ecs", "refresh")  # held as nanoseconds, and reported with a unit

POWER_ON = ("zeros", "random")
_DDR5 = {"on_die": True, "bus_bits": 32, "refresh": "32ms"}  # one sub-channel
MODULES: dict[str, dict[str, Any]] = {  # as they are sold
    "ddr4-udimm": {"code": "none64", "chips": "x8"},
    "ddr4-ecc-udimm": {"code": "hamming", "chips": "x8"},
    "ddr4-rdimm": {"code": "chipkill", "chips": "x4"},
    "ddr5-udimm": {"code": "none64", "chips": "x8", **_DDR5},
    "ddr5-ecc-udimm": {"code": "hamming", "chips": "x8", **_DDR5},
    "ddr5-rdimm": {"code": "chipkill10", "chips": "x4", **_DDR5},
}
CURRENT_PRESETS = MODULES | {"mcu": {"code": "hsiao32", "chips": "one"}}  # what menus offer
PRESETS: dict[str, dict[str, Any]] = CURRENT_PRESETS | {
    "ddr4-desktop": {"code": "none64", "chips": "x8"},
    "ddr4-server": {"code": "hamming", "chips": "x4"},
    "ddr5-desktop": {"code": "none64", "chips": "x8", "on_die": True},
    "ddr5-server": {"code": "chipkill10", "chips": "x4", "on_die": True},
}
_WITHOUT_PRESET = {"code": "hamming", "chips": None, "on_die": False}


class _UnlessPreset(str):
    """Marks a default, which a preset may replace. The same text from the user is a plain `str`."""


USUAL_REFRESH = _UnlessPreset("64ms")


def _preset_of(given: dict[str, Any]) -> dict[str, Any]:
    preset = given.get("preset")
    return {} if preset is None else PRESETS[choice(preset, "preset", PRESETS)]


def usual_refresh(given: dict[str, Any]) -> str:
    """The refresh period that these settings have unless they name one."""
    return str(_preset_of(given).get("refresh", USUAL_REFRESH))


def hardware_of(given: dict[str, Any]) -> dict[str, Any]:
    """`code`, `chips` and `on_die`: each as given, else from the preset, else the default."""
    own = {key: given[key] for key in _WITHOUT_PRESET if given.get(key) is not None}
    chosen = _WITHOUT_PRESET | _preset_of(given) | own
    return {key: chosen[key] for key in _WITHOUT_PRESET}


def bus_bits_of(given: dict[str, Any]) -> int:
    """The data bits that the chips send in one beat."""
    return int(_preset_of(given).get("bus_bits", 64))


def layout_of(given: dict[str, Any]) -> Layout:
    hardware = hardware_of(given)
    code = find_code(hardware["code"])
    chips = hardware["chips"]
    on_die = hardware["on_die"]
    if isinstance(on_die, bool | np.bool_):
        is_module = given.get("preset") and choice(given["preset"], "preset", PRESETS) in MODULES
        usual = "ondie-bounded" if is_module else "ondie"
        on_die = usual if on_die else None
    inner = None if is_off(on_die) else find_code(on_die)
    if inner and not chips:
        chips = "x4"
    kind = None if chips is None else choice(chips, "kind of chip", CHIPS)
    return _layout(code, kind, inner, bus_bits_of(given))


@lru_cache(32)  # a layout's tables take longer to make than a short run does
def _layout(code: LinearCode, chips: str | None, inner: LinearCode | None, bus_bits: int) -> Layout:
    bus = lay_out(code, chips, bus_bits)
    return with_on_die(bus, inner) if inner else bus


def changed(arguments: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`arguments` updated by `changes`. A new preset drops the earlier code, chips and on_die."""
    replaced = _WITHOUT_PRESET if "preset" in changes else ()
    return {key: value for key, value in arguments.items() if key not in replaced} | changes


class Config:
    """All the arguments of `Memory`, each checked and kept as the attribute of its name.

    It allocates no cells, so a dry run can afford one.
    """

    def __init__(self, given: dict[str, Any]) -> None:
        self._names = tuple(given)

        layout = layout_of(given)
        ecs = parse_period(given["ecs"])
        if not layout.on_die and ecs not in (None, DAY):
            warnings.warn("ecs has no effect, as the chips have no on_die ECC", stacklevel=3)
        self.code = layout.code.name
        self.chips = layout.chip_kind
        self.on_die = layout.on_die.inner.name if layout.on_die else False
        self.ecs = ecs if layout.on_die else None

        shape = {name: given[name] for name in ("banks", "columns", "interleave")}
        self.geometry = geometry = Geometry(given["size"], **shape, _layout=layout)
        self.size = geometry.size
        self.banks = geometry.banks
        self.columns = geometry.columns
        self.interleave = geometry.interleave

        self.scrub = parse_period(given["scrub"])
        self.seed = resolve_seed(given["seed"])
        self.demand_scrub = switch(given["demand_scrub"], "demand_scrub")

        self.window = parse_duration(given["window"])
        self.spare_rows = integer(given["spare_rows"], "spare_rows", 0, 65536)
        if self.window < 10**6:
            raise EccmemError(f"window {given['window']} is too short: give 1ms or more")
        self.threshold = _threshold(given["threshold"], geometry)
        self.spares = SparePolicy(self.threshold, self.window, self.spare_rows)

        self.halt = switch(given["halt"], "halt")
        self.power_on = choice(given["power_on"], "power_on", POWER_ON)
        self.preset = given["preset"] and choice(given["preset"], "preset", PRESETS)

        rowhammer = given["rowhammer"]
        self.vulnerability = None if is_off(rowhammer) else Vulnerability.of(rowhammer)
        self.rowhammer = self.vulnerability.setting if self.vulnerability else None
        refresh = given["refresh"]
        if isinstance(refresh, _UnlessPreset):
            refresh = usual_refresh(given)
        self.refresh = parse_period(refresh)
        if self.refresh and self.refresh < 1000:
            raise EccmemError(f"refresh {given['refresh']} is too short: give 1us or more")
        self.para = 0.0 if is_off(given["para"]) else number(given["para"], "para", 0, 1)
        self.mitigations = Mitigations(self.refresh, self.para)

    def new_rowhammer(self) -> Rowhammer | None:
        if not self.vulnerability:
            return None
        return Rowhammer(self.geometry, self.vulnerability, self.mitigations, self.seed)

    def settings(self) -> dict[str, Any]:
        """The arguments of `Memory` that give this, with every default spelled out."""
        values = {name: getattr(self, name) for name in self._names}
        durations = {name: format_duration(values[name]) for name in _DURATIONS if values[name]}
        return values | durations | {"size": format_size(self.size)}


def _threshold(value: Any, geometry: Geometry) -> int | None:
    if value is None or value is False:
        return None
    if geometry.banks * geometry.rows > _MAX_WATCHED_ROWS:
        raise EccmemError(
            f"a threshold has a limit of {_MAX_WATCHED_ROWS:,} rows: "
            "use a smaller size or more columns"
        )
    return 50 if value is True else integer(value, "threshold", 1, 10**9)
