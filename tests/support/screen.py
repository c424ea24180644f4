"""Driving the dashboard in tests, and reading what it shows."""

import asyncio
import os
import time
from contextlib import asynccontextmanager, nullcontext
from unittest.mock import patch

from textual._compositor import Compositor
from textual.geometry import Region

from eccmem_tui.dashboard.app import Dashboard
from eccmem_tui.dashboard.model.launch import Launch

SMALL, LARGE = (80, 24), (160, 48)
PATIENCE = float(os.environ.get("PATIENCE", 30))  # seconds; lower it while tests are failing
_MOST_TURNS = 1000  # of the event loop: a running dashboard may never leave it idle


async def until_idle():
    """Let the event loop turn until every task waits for a timer or for input."""
    loop = asyncio.get_running_loop()
    for _ in range(_MOST_TURNS):
        await asyncio.sleep(0)
        if not loop._ready:
            return


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def memory(self):
        return self.app.player.session.memory

    def lines(self):
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    def text(self):
        return "\n".join(self.lines())

    def panel(self, widget):
        widget.render_lines(Region())  # starts a repaint, so the lines have the present width
        return [widget.render_line(y).text for y in range(widget.size.height)]

    async def settle(self):
        """Handle all messages, and do now the layouts that Textual would leave to a timer."""
        await until_idle()
        while self.app.is_running:
            self.app.screen._on_timer_update()
            await until_idle()
            if not (self.app.is_running and self.app.screen._layout_required):
                return

    async def press(self, *keys):
        for key in keys:
            await self.app._press_keys([key])
            await self.settle()

    async def resize(self, *size):
        await self.pilot.resize_terminal(*size)
        await self.until(lambda: self.app.screen.outer_size == size, "the new size")
        await self.settle()

    async def type(self, line):
        await self.press(":")
        self.app.command_line.value = line
        await self.press("enter")

    async def until(self, holds, what="it"):
        deadline = time.monotonic() + PATIENCE
        while not holds():
            assert time.monotonic() < deadline, f"never saw {what} in\n{self.text()}"
            assert self.app.is_running, f"the app ended before {what} was seen"
            await asyncio.sleep(0.03)
            await self.settle()

    async def sees(self, *texts):
        """Wait for these on the screen; a space also matches padding and line breaks."""

        def shown():
            flat = " ".join(self.text().replace("│", " ").split())
            return all(text in flat for text in texts)

        await self.until(shown, texts)


@asynccontextmanager
async def opened(launch, *, size=SMALL, paused=True, paints=False):
    """Unless it `paints` every frame, the screen is rendered only when the test looks at it."""
    app = Dashboard(launch)
    app.player.paused = paused
    with nullcontext() if paints else patch.object(Compositor, "render_update", _skip_update):
        async with app.run_test(size=size) as pilot:
            user = User(pilot)
            await user.settle()
            yield user


def _skip_update(compositor, **_):
    compositor._dirty_regions.clear()


def dashboard(scenario=None, *, size=SMALL, paused=True, paints=False, given=None, **options):
    """By default it is paused and without radiation, so that only the test changes anything."""
    if paused and not scenario:
        options.setdefault("rate", "off")
        given = {"seed": 1, "scrub": "12s"} | (given or {})
    launch = Launch.of(scenario, given or ({} if scenario else {"seed": 1}), **options)
    return opened(launch, size=size, paused=paused, paints=paints)
