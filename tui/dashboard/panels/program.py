"""The program view: its instructions, variables, output and ECC monitor, and a flip's story."""

import math

from eccmem.firmware.program import Symbol
from eccmem.firmware.view import ProgramView
from eccmem.support.files import printable

from ..keys import bindings
from ..model.app_state import AppState
from ..model.lines import Line, clipped, labelled
from .panel import Panel
from .program_variables import variable_lines

_MARGIN = 10  # for the labels of the lower lines
_ROWS_FOR_SOURCE = 3
# For a panel below each height: the rows for the story, and for the program's output.
_LOWER_ROWS = {12: (1, 1), 20: (3, 1), 34: (7, 2), math.inf: (9, 6)}


class Program(Panel, can_focus=True):
    BINDINGS = bindings({"up": "move(-1)", "down": "move(1)", "enter": "app.view('word')"})

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._last = 0  # the index of the variable that was last chosen

    @property
    def _variables(self) -> list[Symbol]:
        program = self.player.session.program
        return program.view.target.variables if program else []

    def draw(self, width: int, height: int) -> list[Line]:
        if not (program := self.player.session.program):
            self.set_titles("Program")
            return labelled("", "There is none. Try: eccmem watch handler", "muted", width, 0)
        view = program.view
        self.set_titles(repr(view.target), "↑↓ variable, 1 flips, . follows it")
        story_rows, output_rows = next(rows for most, rows in _LOWER_ROWS.items() if height < most)
        lower: list[Line] = [
            [("─" * width, "faint")],
            *self._calls(view, width, is_roomy=height >= min(_LOWER_ROWS)),
            *self._monitor(view, width),
            *self._output(view, width, output_rows),
            *self._story(width, story_rows),
        ]
        if view.state == "crashed" or (view.state == "stuck" and view.story().reads):
            lower[1:] = self._crash(view, width, max(1, height - _ROWS_FOR_SOURCE - 2))
        rows = max(2, height - len(lower))
        left = width * 9 // 20
        variables = variable_lines(self.player, view, self._chosen(), rows, width - left - 2)
        columns = self._code(view, rows), variables
        code, data = (column + [[]] * (rows - len(column)) for column in columns)
        upper: list[Line] = [
            [*_padded(one, left), ("│ ", "faint"), *other]
            for one, other in zip(code, data, strict=True)
        ]
        return upper + lower

    def _code(self, view: ProgramView, rows: int) -> list[Line]:
        pc = view.place
        state = view.state
        if state == "running" and view.is_asleep:
            state = "asleep"
        style = "lost bold" if state in ("crashed", "stuck") else "good"
        lines: list[Line] = [
            [(f"{state} ", style), (view.target.program.describe(pc), "text bold")]
        ]
        if rows > _ROWS_FOR_SOURCE and (source := view.source_line()):
            lines.append([(source, "latent")])
        for address, text in view.instructions(rows - len(lines)):
            mark, style = ("▶", "scrub bold") if address == pc else (" ", "text")
            lines.append(
                [(f"{mark}{address:8x} ", style if address == pc else "muted"), (text, style)]
            )
        return lines

    def _chosen(self) -> int:
        """The index of the variable in the selected word, or -1 if there is none.

        If the word holds several, it is the one that was last chosen, or else the first.
        """
        program = self.player.session.program
        player = self.player
        size = player.probe.layout.word_bytes
        base = program.view.target.ram.address if program else 0
        inside = [
            index
            for index, symbol in enumerate(self._variables)
            if -size < base + player.address - symbol.address < symbol.size
        ]
        return self._last if self._last in inside else next(iter(inside), -1)

    def action_move(self, by: int) -> None:
        if (program := self.player.session.program) and (variables := self._variables):
            self._last = (self._chosen() + by) % len(variables)
            offset = program.view.target.offset(variables[self._last].address)
            self.select(self.player.word_of(offset))

    def _calls(self, view: ProgramView, width: int, *, is_roomy: bool) -> list[Line]:
        """The call stack, innermost first. An exception's name stands where it interrupted."""
        if not is_roomy:
            return []
        frames, problem = view.backtrace()
        line: Line = [("calls".ljust(_MARGIN), "muted")]
        for depth, frame in enumerate(frames):
            link = f" ← [{frame.interrupted_by}] " if frame.interrupted_by else " ← "
            line += [(link if depth else "", "muted"), (frame.function or str(frame), "text")]
        return [clipped([*line, (" ← ?" if problem else "", "muted")], width)]

    def _crash(self, view: ProgramView, width: int, rows: int) -> list[Line]:
        """The report of a crash or a hang, most important lines first, cut to `rows`."""
        verb = "is" if view.state == "stuck" else "has"
        lines = labelled("end", f"The program {verb} {view.message}.", "lost bold", width, _MARGIN)
        callers, reads = view.story()
        for label, text in (("calls", callers), ("before", " ".join(reads))):
            lines += labelled(label, text, "text", width, _MARGIN) if text else []
        for name, value, meaning in view.fault_registers():
            lines += labelled(name, f"{value:08X}: {meaning}", "text", width, _MARGIN)
        lines += self._monitor(view, width) + self._output(view, width, 1)
        return lines[:rows]

    def _monitor(self, view: ProgramView, width: int) -> list[Line]:
        readings = view.monitor_registers()
        readings = readings if width > 100 else readings[:3]
        text = "  ".join(f"{name} {value:X} ({meaning})" for name, value, meaning in readings)
        has_error = any(name == "SR" and value for name, value, _ in readings)
        style = "lost bold" if has_error else "text" if readings else "muted"
        text = text or "none: a lost word is a bus fault"
        return labelled("monitor", text, style, width, _MARGIN)

    def _output(self, view: ProgramView, width: int, rows: int) -> list[Line]:
        texts = view.latest_output(4000).splitlines()[-rows:]
        texts += [""] * (rows - len(texts))
        return [
            [(("" if row else "output").ljust(_MARGIN), "muted"), (printable(text[:width]), "text")]
            for row, text in enumerate(texts)
        ]

    def _story(self, width: int, rows: int) -> list[Line]:
        story = self.player.story
        program = self.player.session.program
        told = list(story.told) if story else []
        if story and not story.untold and program and program.state != "running":
            told.append(
                ("end", f"The program has {program.view.message}.".replace("has stuck", "is stuck"))
            )
        lines: list[Line] = []
        for age, (stage, text) in enumerate(reversed(told)):
            stage_lines = labelled(stage, text, "muted" if age else "latent bold", width, _MARGIN)
            if age and len(stage_lines) + len(lines) > rows:
                break  # drop an older stage that does not fit, rather than cut it
            lines = stage_lines + lines
        return lines + [[]] * (rows - len(lines))


def _padded(line: Line, width: int) -> Line:
    line = clipped(line, width - 1)
    return [*line, (" " * (width - sum(len(text) for text, _ in line)), "")]
