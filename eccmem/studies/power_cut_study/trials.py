"""The trials: a power cut in or just after a flash operation, and the boots that follow it."""

import math
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eccmem.firmware.board import start
from eccmem.firmware.target import Target
from eccmem.memory import Memory
from eccmem.studies.power_cut_study.boots import Ending
from eccmem.studies.power_cut_study.operations import Operation, UndisturbedRun, new_memory

if TYPE_CHECKING:
    from eccmem.firmware.system import System

OUTCOMES = ("recovered", "wrong", "crash", "hang")
FAILURES = OUTCOMES[1:]


class Cut(NamedTuple):
    operation: Operation
    seed: int  # the board's seed, from which it draws the tear
    progress: float | None  # 1 for a cut just after the operation, and None for a tear


class Trial(NamedTuple):
    cut: Cut
    ending: Ending
    is_bricked: bool
    is_late: bool  # the first boot got through, and spoiled a word for the next
    has_met_damage: bool


@dataclass(frozen=True)
class Trials:
    target: Target
    undisturbed: UndisturbedRun
    tears: int

    def cuts(self, random: np.random.Generator, first: int, count: int) -> Iterator[Cut]:
        for operation in self.undisturbed.operations[first : first + count]:
            for seed in random.integers(10**9, size=self.tears).tolist():
                yield Cut(operation, seed, None)
            yield Cut(operation, 0, 1.0)

    def sample(self, random: np.random.Generator, first: int, count: int) -> list[Trial]:
        """The trials of `count` operations.

        One board runs on from operation to operation, and a snapshot restores it after each trial.
        """
        from eccmem.firmware.snapshot import Snapshot  # it imports unicorn

        system = start(self.target, new_memory(self.target))
        trials = []
        for cut in self.cuts(random, first, count):
            _run_into(system, cut.operation)
            snapshot = Snapshot(system)
            trials.append(self._finish(system, cut))
            snapshot.restore(new_memory(self.target))
        return trials

    def plain_trial(self, cut: Cut) -> Trial:
        """The trial from power-on, with no short cut. `sample` must agree with this."""
        system = start(self.target, Memory(**self.target.memory_arguments({"seed": cut.seed})))
        _run_into(system, cut.operation)
        return self._finish(system, cut)

    def _finish(self, system: "System", cut: Cut) -> Trial:
        rules = self.undisturbed.rules
        history = system.flash.history
        reports = system.reports
        spoiled = history.words_spoiled
        errors = reports.losses + reports.corrections
        system.power_cut(cut.progress, seed=cut.seed)
        ending = rules.run(system)
        has_spoiled = history.words_spoiled > spoiled and not self.undisturbed.has_spoiled_words
        is_late = ending.outcome == "recovered" and has_spoiled
        if is_late:
            ending = self._boot_again(system)
        is_down = ending.outcome in ("crash", "hang")
        is_bricked = is_down and self._boot_again(system).outcome != "recovered"
        has_met_damage = reports.losses + reports.corrections > errors
        return Trial(
            cut, ending, is_bricked, is_late and ending.outcome in FAILURES, has_met_damage
        )

    def _boot_again(self, system: "System") -> Ending:
        system.power_cut(progress=1)
        return self.undisturbed.rules.run(system)

    def steps(self, trial: Trial) -> list[str]:
        """The steps that lead up to the boot that failed, in the console's form."""
        cut = trial.cut
        goal = self.undisturbed.rules.goal
        step = f"power_cut {cut.operation.number}"
        steps = [f"{step} progress=1" if cut.progress == 1 else step]
        if trial.is_late:
            boot = f"repeat {goal.visits} until {goal.until}" if goal.until else "until"
            steps += [boot, "power_cut progress=1"]
        return steps

    def replay(self, trial: Trial) -> str:
        assert self.target.board.flash
        words = ["eccmem", "watch", *self.target.options(), "--ram", self.target.board.flash.name]
        words += ["--seed", str(trial.cut.seed)]
        return shlex.join(words + [word for step in self.steps(trial) for word in ("--step", step)])


def _run_into(system: "System", operation: Operation) -> None:
    if ahead := operation.number - system.flash.history.operations:
        with system.flash_breakpoint(ahead):
            system.run(math.inf, math.inf, to_exit=True, gives_up=True)
