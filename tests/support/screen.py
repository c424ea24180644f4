"""Driving the dashboard in tests, and reading what it shows."""

import os
import time
from contextlib import asynccontextmanager

from eccmem_tui.dashboard.app import Dashboard
from eccmem_tui.dashboard.model.launch import Launch

SMALL, LARGE = (80, 24), (160, 48)
PATIENCE = float(os.environ.get("PATIENCE", 30))  # seconds; lower it while tests are failing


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
        return [widget.render_line(y).text for y in range(widget.size.height)]

    async def press(self, *keys):
        await self.pilot.press(*keys)
        await self.pilot.pause()

    async def type(self, line):
        await self.press(":")
        self.app.command_line.value = line
        await self.press("enter")

    async def until(self, holds, what="it"):
        deadline = time.monotonic() + PATIENCE
        while not holds():
            assert time.monotonic() < deadline, f"never saw {what} in\n{self.text()}"
            await self.pilot.pause(0.03)

    async def sees(self, *texts):
        """Wait for these on the screen; a space also matches padding and line breaks."""

        def shown():
            flat = " ".join(self.text().replace("│", " ").split())
            return all(text in flat for text in texts)

        await self.until(shown, texts)


@asynccontextmanager
async def dashboard(scenario=None, *, size=SMALL, paused=True, given=None, **options):
    """By default it is paused and without radiation, so that only the test changes anything."""
    if paused and not scenario:
        options.setdefault("rate", "off")
        given = {"seed": 1, "scrub": "12s"} | (given or {})
    app = Dashboard(Launch.of(scenario, given or ({} if scenario else {"seed": 1}), **options))
    app.player.paused = paused
    async with app.run_test(size=size) as pilot:
        await pilot.pause()
        yield User(pilot)
