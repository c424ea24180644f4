"""What the scrub study cannot model, and the campaign that can."""

import json
from typing import Any

from eccmem.errors import EccmemError
from eccmem.studies.scrub_study.analysis import Mission
from eccmem.studies.scrub_study.strike_sequences import MAX_CLUSTER, StrikeModel
from eccmem.studies.study import several
from eccmem.support.units import YEAR, format_duration

_MAX_PHASES = 8


def why_only_a_campaign(model: StrikeModel) -> str | None:
    exposure = model.exposure
    if model.geometry.layout.on_die:
        return "follows one scrubber, and on-die ECC has two"
    if exposure.sizes.max() > MAX_CLUSTER:
        return f"takes clusters of up to {MAX_CLUSTER} cells"
    if exposure.shape != "row" and model.widest > 1:
        return "takes only clusters that lie along a row"
    if len(exposure.phase_ends) > _MAX_PHASES:
        return f"takes a profile of up to {_MAX_PHASES} phases"
    return None


def refusal(
    reason: str, memory: dict[str, Any], radiation: dict[str, Any], mission: Mission
) -> EccmemError:
    """An error that gives an equivalent scenario, on one line, and the command that runs it."""
    lists = {key: memory.pop(key) for key in ("code", "interleave")}
    lists["scrub"] = [name for _, name in mission.periods]
    vary = [
        f"--vary {key}={','.join(map(str, several(values, key)))}"
        for key, values in lists.items()
        if values is not None
    ]
    if mission.target_chance:
        vary.append(f"--target {mission.target_chance:g}")
    phases = [{"duration": time, "factor": factor} for time, factor in radiation["profile"] or ()]
    radiation = radiation | {"profile": phases}
    chosen = {key: value for key, value in radiation.items() if value and value not in (1, "row")}
    scenario = {
        "memory": {key: value for key, value in memory.items() if value},
        "steps": [{"irradiate": chosen}, {"advance": format_duration(mission.time or YEAR)}],
    }
    return EccmemError(
        f"this study {reason}: save {json.dumps(scenario, default=str)} as mission.yaml, and run "
        f"eccmem study campaign mission.yaml {' '.join(vary)}"
    )
