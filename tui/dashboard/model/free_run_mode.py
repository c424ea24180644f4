"""Free play: with no scenario or program, the memory is kept filled, read and irradiated."""

from eccmem.scripting.console import parse_command
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.faults import Irradiate
from eccmem.scripting.steps.flow import Reboot
from eccmem.scripting.steps.workloads import Traffic

from .jobs import Job
from .launch import READ_RATE
from .mode import Host, Mode


class FreeRunMode(Mode):
    def __init__(self, player: Host) -> None:
        super().__init__(player)
        self._radiation: Step | None = None  # the last `irradiate`, repeated after a reboot
        self._has_own_traffic = False  # the user's `traffic` step replaces the background reads

    def with_background(self, setup: list[Step]) -> list[Step]:
        """Add reads at a fixed rate in wall time, unless the user has set the traffic."""
        self._has_own_traffic |= any(isinstance(step, Traffic) for step in setup)
        if self._has_own_traffic:
            return setup
        return [parse_command(f"traffic {READ_RATE / self.player.speed:.3g}/s"), *setup]

    def on_step_end(self, step: Step, job: Job) -> None:
        if isinstance(step, Traffic) and not job.quiet:
            self._has_own_traffic = True
        elif isinstance(step, Irradiate):
            self._radiation = step
        elif isinstance(step, Reboot):
            fill = [] if self.player.damage.is_wide else [parse_command("fill random")]
            self.player.queue_setup(*fill, *filter(None, [self._radiation]))
