"""The mode of a program: a single step goes to the next stage of a damaged word's story."""

from time import monotonic

from eccmem.scripting.results import Note
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.firmware import Until
from eccmem.scripting.steps.power_cut import PowerCut
from eccmem.support.units import SECOND, rough_duration

from .jobs import Job
from .mode import SEARCH_TIMEOUT, SPEEDS, Mode, Search
from .story import Story
from .view_target import ViewTarget, target_of


class ProgramMode(Mode):
    speeds = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, *SPEEDS)

    def on_boot(self, session: Session) -> None:
        assert session.program
        self.story = Story(session.program)
        self._view = session.program.view

    def after_tick(self) -> None:
        if not self.player.paused:
            self.story.tell()

    def on_step_end(self, step: Step, job: Job) -> None:
        ram = vars(step).get("ram")
        shown = self._view.target.ram.name
        if ram and ram != shown:
            text = (
                f"That word is in {ram}, and these views show {shown}. To see it, use --ram {ram}."
            )
            self.player.show_note(Note("info", text))
        if job.quiet:  # nothing else selects the word that an opening step has damaged
            self.player.show_target(target_of(step, done=True), keep_view=True)

    def show_result(self, step: Step, job: Job) -> None:
        """Show the torn word after a power cut, or the program view if the program has ended."""
        player = self.player
        program = player.session.program
        assert program
        flash = self._view.target.board.flash
        if isinstance(step, Until) and self._view.is_over and not job.typed:
            player.show_target(ViewTarget("program"))
        if not (isinstance(step, PowerCut) and flash and program.tears):
            return
        tear = program.tears[0]
        if self._view.target.ram == flash:
            player.show_target(ViewTarget("word", tear.offset))
            if job.quiet:
                player.show_note(Note("info", f"{tear.text} Space boots it again."))
        elif job.typed:
            player.show_note(Note("info", f"{tear.text} To see it, use --ram {flash.name}."))

    def single_step(self) -> None:
        if self.story.untold:
            self.story.tell(1)
        else:
            super().single_step()

    def horizon(self, job: Job, paced: int) -> int:
        horizon = super().horizon(job, paced)
        self.story.is_stepping = bool(self.player.search)
        return horizon

    def _search_horizon(self, search: Search) -> int:
        """Run to the story's next stage or, if nothing is damaged, for one instruction."""
        player = self.player
        session = player.session
        story = self.story
        if story.untold:
            story.tell(1)
        elif story.is_over:
            pass
        elif not (player.damage.is_present or story.is_handling):
            if session.elapsed == search.clock:
                return search.clock + self._view.next_instruction_time - session.memory.now
        elif monotonic() < search.wall_time + SEARCH_TIMEOUT / 4:
            return session.elapsed + SECOND // 1000
        else:
            waited = rough_duration(session.elapsed - search.clock)
            player.show_note(Note("info", f"The program has used no damaged word in {waited}."))
        player.search = None
        return session.elapsed
