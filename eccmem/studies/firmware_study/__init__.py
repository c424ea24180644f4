"""What a strike at a random moment and cell does to a program."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from eccmem.codes.catalogue import find_codes
from eccmem.codes.code import CodeLike
from eccmem.errors import EccmemError
from eccmem.faults.exposure import Exposure
from eccmem.firmware.board import code_address
from eccmem.firmware.images import read_images
from eccmem.firmware.target import Target
from eccmem.hardware.clusters import MAX_CLUSTER
from eccmem.memory import Memory
from eccmem.studies.estimates import Row, share
from eccmem.studies.firmware_study.golden_run import Goal, GoldenRun
from eccmem.studies.firmware_study.places import Places
from eccmem.studies.firmware_study.presentation import FirmwarePresentation
from eccmem.studies.firmware_study.trials import FAILURES, OUTCOMES, Case, Tally
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.support.arguments import Integer, integer
from eccmem.support.files import PathLike
from eccmem.support.units import HOUR, SECOND, rough_duration

_FIT = 1e9 * HOUR / SECOND  # the FIT of one event a second
_INSTRUCTIONS_PER_TASK = 3 * 10**7
_MOST_PER_TASK = 250


def firmware(
    elf: PathLike,
    board: PathLike | None = None,
    *,
    code: CodeLike | Iterable[CodeLike] | None = None,
    flips: Integer | Iterable[Integer] | None = None,
    cluster: Integer | Iterable[Integer] | None = None,
    trials: Integer = 1000,
    over: str | Iterable[str] | None = None,
    after: str | None = None,
    until: str | None = None,
    visits: Integer = 1,
    compare: str | Iterable[str] | None = None,
    rate: str | None = None,
    ram: str | None = None,
    skip: Iterable[str] | Mapping[str, int] | None = None,
    interleave: Integer | None = None,
    images: Iterable[PathLike] | Mapping[PathLike, int] | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """Run a program many times, each with one strike, and count how it ends.

    Args:
        elf, board, ram, skip, images: As for `Board`. Strikes land in one memory, so `ram` is not
            "all". By default it is the one that holds what `over` names.
        code: The codes to compare. By default, the board's.
        flips: How many cells of one word a strike flips. By default 1.
        cluster: How many neighbouring cells a strike flips, which `interleave` spreads over words.
        trials: For each code and each kind of strike.
        over: The variables, members, elements or functions whose words are struck, among which
            may be "stack". By default, all RAM in use.
        after: A function. Strikes land only after the program has first entered it.
        until, visits: A run ends when it enters this function for that many times, or else at exit.
        compare: The variables, members or elements that are the result. By default, the output
            is. The exit status always counts.
        rate: Of strikes, like "700 FIT/Mbit". With it, failures are also given in FIT.

    >>> row = firmware("checksum", over="scratch", trials=50, seed=1).rows[0]
    >>> row["masked"], row["failure"]
    (50, 0.0)
    """
    target = Target.of(elf, board, ram, skip, read_images(images))
    count = integer(trials, "trials", 1, 10**9)
    if target.is_every_ram:
        raise EccmemError("the RAMs differ in their codes and rates: study one ram at a time")
    names = None if over is None else several(over, "over")
    if ram is None and names and names[0].strip("()") != "stack":
        target = replace(target, ram=target.locate(names[0])[0])
    variables = [] if compare is None else several(compare, "compare")
    goal = Goal.of(target, until, visits, variables)
    kinds = [(n, False) for n in _sizes(flips if flips is not None or cluster else 1, "flips")]
    kinds += [(n, True) for n in _sizes(cluster, "cluster")]
    memories = []
    codes = [None] if code is None else several(code, "code")
    for one in codes:
        given = {"code": one, "interleave": interleave, "seed": 0}
        arguments = target.memory_arguments({k: v for k, v in given.items() if v is not None})
        memories.append((arguments, Memory(**arguments)))
    labels = [memories[0][1].code] if code is None else [one.name for one in find_codes(codes)]
    rates = [None if rate is None else Exposure(memory.geometry, rate) for _, memory in memories]

    golden = GoldenRun.of(target, goal, None if after is None else code_address(target, after))
    if golden.first_cycle >= golden.cycles:
        raise EccmemError("the run ends before any strike could land: name a later end")
    places = Places.of(target, golden.used, names)
    chunk = max(4, min(_MOST_PER_TASK, _INSTRUCTIONS_PER_TASK // golden.instructions))
    experiments = []
    for (arguments, memory), exposure, label in zip(memories, rates, labels, strict=True):
        for size, is_cluster in kinds:
            if not is_cluster:
                integer(size, f"flips with {memory.code}", 1, memory.geometry.layout.cells_of(0))
            case = Case(places, goal, golden, arguments, memory.geometry, size, is_cluster)
            rows = partial(_rows, case, label, exposure)
            evidence = partial(_evidence, case, label)
            experiments.append(Experiment(case.sample, count, chunk, rows, evidence))
    parameters = {
        "elf": target.program.path.name,
        "board": target.board.name,
        "ram": target.ram.name,
        "code": labels,
        "trials": count,
        "over": names,
        "bytes": len(places.offsets),
        "after": after,
        "until": until,
        "visits": goal.visits if until else None,
        "compare": variables,
        "instructions": golden.instructions,
        "time": rough_duration(golden.cycles * SECOND // target.board.clock),
        "interleave": memories[0][1].geometry.interleave if cluster else None,
        "rate": rate,
    }
    if target.skips:
        parameters["skip"] = [name for name, _ in target.skips]
    if target.images:
        parameters["images"] = [image.path.name for image in target.images]
    used = (memory.geometry.layout.code for _, memory in memories)
    return run_study(FirmwarePresentation.name, parameters, experiments, execution, used)


def _sizes(given: Any, name: str) -> list[int]:
    sizes = [] if given is None else several(given, name)
    return [integer(size, name, 1, MAX_CLUSTER) for size in sizes]


def _rows(case: Case, name: str, exposure: Exposure | None, tally: Tally) -> list[Row]:
    trials = tally.outcomes.total()
    geometry = case.geometry
    row: Row = {"code": name, "flips": case.flips, "cluster": case.is_cluster}
    row |= {"trials": trials} | {outcome: tally.outcomes[outcome] for outcome in OUTCOMES}
    row |= share("failure", sum(row[outcome] for outcome in FAILURES), trials, prefix="")
    row |= {"unheard": tally.unheard, "rescued": tally.rescued}
    if exposure:
        per_second = exposure.rate * len(case.words) / geometry.words
        exposed = (case.golden.cycles - case.golden.first_cycle) / case.places.target.board.clock
        row["strike_fit"] = per_second * _FIT
        for key, own in (("fit", "failure"), ("fit_low", "low"), ("fit_high", "high")):
            row[key] = row[own] * row["strike_fit"]
        row["detected_fit"] = row["detected"] / trials * row["strike_fit"]
        row["strikes_per_run"] = per_second * exposed
        row["failures_per_run"] = row["failure"] * row["strikes_per_run"]
    row["symbols"] = _symbols(tally.by_symbol)
    code = case.arguments["code"]
    row["replay"] = None
    row["debug"] = None
    if tally.example and isinstance(code, str | Path):
        row["replay"] = case.replay(tally.example, ["--code", str(code)])
        row["debug"] = case.debug(tally.example, ["--code", str(code)])
    return [row]


def _symbols(counts: Counter[tuple[str, str]]) -> list[Row]:
    """A row for each symbol, from the most failures to the fewest."""
    rows = []
    for name in {name for name, _ in counts}:
        own = {outcome: counts[name, outcome] for outcome in OUTCOMES}
        trials = sum(own.values())
        failures = sum(own[outcome] for outcome in FAILURES)
        row = {"symbol": name, "trials": trials, "failures": failures} | own
        rows.append(row | share("failure", failures, trials, prefix=""))
    return sorted(rows, key=lambda row: (-row["failures"], -row["detected"], row["symbol"]))


def _evidence(case: Case, name: str, tally: Tally) -> dict[tuple[str, int, bool], Tally]:
    return {(name, case.flips, case.is_cluster): tally}
