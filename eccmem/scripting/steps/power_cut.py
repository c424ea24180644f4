"""The step that cuts a board's power."""

from eccmem.firmware.board import checked_operation, why_no_operation
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Real, Whole
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.firmware import required_target
from eccmem.support.arguments import number
from eccmem.support.units import MAX_DURATION


class PowerCut(Step):
    """Cut the board's power, and switch it on again. The RAMs lose what they hold.

    [Flash](flash.md#power-cuts) keeps its words, but a program or an erase under way is torn.
    """

    name = "power_cut"
    positional = ("operation",)
    example = "power_cut 3"
    work = 1000
    needs_power = False
    indivisible = False

    operation: Whole | None = None
    """First run on into this flash operation; 1 is the next. The step fails if it never comes."""
    progress: Real | None = None
    """The chance that a cell which was to change has done so. By default it is drawn at random."""

    def check(self, dry_run: DryRun) -> None:
        target = required_target(dry_run)
        if self.progress is not None:
            number(self.progress, "progress", 0, 1)
        if self.operation is not None:
            checked_operation(target, self.operation)
            dry_run.elapse(0)  # how long it takes is not known, but a schedule must refuse it

    def run(self, session: Session) -> Progress:
        program = session.program
        assert program
        system = program.system
        if self.operation is not None:
            before = system.flash.history.operations
            with system.flash_breakpoint(self.operation):
                yield from session.run_program(MAX_DURATION, gives_up=True)
                has_arrived = system.at_breakpoint
            if not has_arrived:
                program.accepted_state = program.state  # so that it is not a second failure
                actual = why_no_operation(system, before)
                session.expect(self.name, False, f"flash operation {self.operation:,}", actual)
                return
        session.judge_halt()  # or the cut would wipe out a crash that nothing has expected
        program.cut_power(self.progress)
