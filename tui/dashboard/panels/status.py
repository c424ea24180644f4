"""The two lines at the top: what is running, how fast, and under what radiation."""

from rich.cells import cell_len, set_cell_size
from textual import events

from eccmem.support.files import printable
from eccmem.support.units import DAY, SECOND, YEAR, format_size, rough_duration, rough_number

from ..model.lines import Line, clipped, factors_in_words
from .panel import Panel


def clock(time: int) -> str:
    """Format simulated time, with less precision the longer it is."""
    years = time // YEAR
    days = time % YEAR // DAY
    seconds, rest = divmod(time % DAY, SECOND)
    hours, minutes = seconds // 3600, seconds // 60 % 60
    if years:
        return f"{years:,}y {days:3}d {hours:02}h"
    if days:
        return f"{days:3}d {hours:02}:{minutes:02}"
    return f"{hours:02}:{minutes:02}:{seconds % 60:02}.{rest // 10**8}"


def _speed(speed: float) -> str:
    return (
        f"{rough_number(speed)}×"
        if 0.005 < speed < 60 or not speed
        else f"{rough_duration(speed * SECOND)}/s"
    )


class Status(Panel):
    def draw(self, width: int, height: int) -> list[Line]:
        player = self.player
        memory = player.session.memory
        exposure = player.probe.exposure
        if memory.halted:
            state = "■ halted by a machine check", "lost bold"
        elif player.step_running:
            state = f"▶ {_speed(player.actual_speed)}, esc stops", "good bold"
        elif not player.running:
            state = f"‖ paused ({_speed(player.speed)})", "latent bold"
        elif player.actual_speed < 0.8 * player.speed and player.timed:
            state = f"▶ {_speed(player.actual_speed)} of {_speed(player.speed)}", "latent bold"
        else:
            state = f"▶ {_speed(player.speed)}", "good bold"
        now = f"{memory.now / 1e6:,.3f}ms" if player.target and memory.now < 100 * SECOND else ""
        now = now or clock(memory.now)
        tabs: Line = [(" eccmem ", "scrub bold")]
        for view in self.state.tabs:
            style = "text bold reverse" if view == self.state.view else "muted"
            tabs += [(" ", style), (view[0], f"{style} underline"), (f"{view[1:]} ", style)]
        code = f"{memory.code} + on-die" if player.probe.layout.on_die else memory.code
        setup = f" {format_size(memory.size)} {code} · scrub {memory.scrub or 'off'} · "
        radiation = "no radiation"
        if exposure:
            name = "" if exposure.label[0].isdigit() else f"{exposure.label}, "
            radiation = name + exposure.summary
        settings: Line = [(printable(setup), "text"), (factors_in_words(radiation), "strike")]
        return [
            _justify(tabs, [state, (f"  {now} ", "text bold")], width),
            _justify(settings, [(f" seed {memory.seed} ", "muted")], width, keep_left=True),
        ]

    async def on_click(self, event: events.Click) -> None:
        x = event.x - len(" eccmem ")
        for view in self.state.tabs:
            if event.y == 0 and 0 <= x < len(view) + 2:
                await self.app.run_action(f"view('{view}')")
            x -= len(view) + 2


def _justify(left: Line, right: Line, width: int, *, keep_left: bool = False) -> Line:
    """Align `left` and `right` to the two ends of a line.

    If they overlap, `left` is cut short or, with `keep_left`, `right` is dropped.
    """
    gap = width - sum(cell_len(text) for text, _ in left + right)
    if gap >= 0:
        return [*left, (" " * gap, ""), *right]
    if keep_left:
        return clipped(left, width)
    whole = "".join(text for text, _ in left)
    return [(set_cell_size(whole, max(0, cell_len(whole) + gap)), "muted"), *right]
