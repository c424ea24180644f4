"""The dashboard: what each key does."""

import os
import random
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from textual import events
from textual.app import SystemCommand
from textual.binding import BindingType
from textual.screen import Screen

from eccmem import EccmemError
from eccmem.events import set_bits
from eccmem.scripting.results import Note

from .base_app import BaseApp
from .keys import ALL_KEYS, bindings
from .model import menus
from .model.course import Course
from .model.decay_data import read_decay_data
from .model.launch import Launch
from .palette import DARK, LIGHT
from .panels.dialogs import Help, Menu, Prompt

_OWN_ACTIONS = {"escape", *(key.action.partition("(")[0] for key in ALL_KEYS)}


class Dashboard(BaseApp):
    BINDINGS: ClassVar[list[BindingType]] = [
        *bindings({key.keys: key.action for key in ALL_KEYS}),
        *bindings({"escape": "escape", "ctrl+c,ctrl+q": "leave"}),
    ]

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self.message.display = False
            self.delay_frame()
            if self.command_line.display and self.command_line.take(event):
                return
            if isinstance(event, events.Key) and self._sent_to_quiz(event):
                self.wake()
                return
        await super().on_event(event)

    def _sent_to_quiz(self, event: events.Key) -> bool:
        """Let a lesson handle the key before the bindings do. Returns whether it used the key.

        A lesson takes keys while a question is open, while its answer is shown, and at its end.
        """
        playback = self.player.playback
        if not playback or len(self.screen_stack) > 1 or self.command_line.display:
            return False
        if playback.completed_lesson:
            playback.enter_goes_on &= event.key not in ("left", "right", "up", "down")
            goes_on = event.key == "enter" and playback.enter_goes_on and playback.next_lesson
            if goes_on:
                self.action_next_lesson()
            return bool(goes_on)
        if event.key == "enter" and (playback.waiting or playback.holding):
            playback.go_on(self.player.paused)
            return True
        if playback.response and playback.waiting:
            key = event.character or "" if event.is_printable else event.key
            return playback.response.take(key)
        return playback.take_late_key(event.key)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Disable the app's keys under a dialog, and those that the decay view binds itself."""
        if len(self.screen_stack) > 1 and action in _OWN_ACTIONS:
            return False
        shadowed = (action, *parameters) in (("read",), ("layout",), ("menu", "scrub"))
        return not (self.view == "decay" and shadowed)

    def action_escape(self) -> None:
        if self.command_line.display:
            self.command_line.display = False
        elif self.player.step_running:
            self.player.cancel()
        elif not self.event_log.action_release():
            if self.view == "map" and not self.player.playback:
                self.player.selection.following = True
            self.state.view = "map"
        self.action_view(self.view)

    def action_pause(self) -> None:
        self.player.toggle_pause()
        self.wake()

    def action_step(self) -> None:
        playback = self.player.playback
        if playback and playback.waiting and playback.questions_wait:
            return  # stepping past an open question would reveal its answer
        if playback and playback.completed_lesson and self.player.session.small_word:
            return  # a textbook word is not in the memory, so no event can follow
        if self.view == "hardware" and not (playback and not playback.finished):
            self.hardware.next_stage()
        else:
            self.player.step()
        self.wake()

    def action_speed(self, faster: bool) -> None:
        self.player.change_speed(faster)
        self.wake()

    def action_zoom(self, inward: bool) -> None:
        self.map.change_zoom(inward)

    def action_layout(self) -> None:
        self.map.physical = not self.map.physical
        self.map.zoom = 0
        self.wake()

    def action_filter(self) -> None:
        self.event_log.next_filter()

    def action_toggle_dark(self) -> None:
        self.theme = (LIGHT if self.current_theme.dark else DARK).name

    def action_next_damaged(self) -> None:
        if (word := self.player.damage.next_after(self.player.selected)) is None:
            self.show_note(Note("info", "No word is damaged."))
        else:
            self.select(word)

    def action_inject(self, count: int) -> None:
        player = self.player
        if word := player.session.small_word:
            player.pause()
            for bit in random.sample(word.order, min(count, len(word.order))):
                word.cells ^= 1 << bit
            self.wake()
            return
        if player.selection.following:  # the followed word is damaged, so pick an intact one
            words = range(player.selected, min(player.selected + 64, player.probe.geometry.words))
            player.select(next((w for w in words if w not in player.damage.marks), words[0]))
        view = player.probe.word(player.selected)
        intact = set_bits(~view.wrong & view.layout.word_mask)
        candidates = intact if len(intact) >= count else range(view.layout.word_bits)
        bits = random.sample(candidates, count)
        player.hold_flip()
        self.inspector.point_at(bits[0])
        self.command(f"flip {self.player.address} {' '.join(map(str, bits))}")

    def action_read(self) -> None:
        self.inspector.read()

    def action_menu(self, name: str) -> None:
        def chosen(line: str | None) -> None:
            if line == menus.BANKS:
                self.hardware.action_banks()
            elif line and line.endswith(" "):
                self.action_console(line)
            elif line:
                self.command(line)

        address = self.player.address
        probe = self.player.probe
        if name == "faults":
            title = f"Faults at {address:#x}"
            choices = menus.faults(self.player.session.memory, address, self.inspector.bit)
        elif name == "hammer":
            title = f"Rowhammer, on row {probe.geometry.place(address).row}"
            choices = menus.hammer(address, possible=probe.can_be_hammered)
        elif name == "chip":
            title = f"Chip {self.hardware.chip}"
            choices = menus.chip(self.hardware.chip)
        else:
            title = "Code (starts a new memory)" if name == "code" else name.capitalize()
            choices = getattr(menus, name)()
        self.push_screen(Menu(title, choices), chosen)

    def _play(self, launch: Launch) -> None:
        self.state.play(launch)
        self.map.zoom = 0
        self.event_log.action_release()
        self._choose_first_view("map")
        self.wake()

    @property
    def _course(self) -> Course:
        return self.launch.course or Course.shipped()

    def _play_lesson(self, path: Path) -> None:
        try:
            self._play(Launch.of_lesson(self._course, path))
        except EccmemError as error:  # the file has become invalid since the course was opened
            self.show_note(Note("fail", str(error)))

    def action_lessons(self) -> None:
        def chosen(path: str | None) -> None:
            if path:
                self._play_lesson(Path(path))
            elif path is not None:
                self._play(Launch.of() if self.launch.scenario else self.launch)

        self.push_screen(Menu("Lessons, in teaching order", menus.lessons(self._course)), chosen)

    def action_next_lesson(self) -> None:
        playback = self.player.playback
        lesson = playback.next_lesson if playback else None
        self._play_lesson((lesson or self._course.first_not_done()).path)

    def action_open(self) -> None:
        def chosen(path: str | None) -> None:
            try:
                if path:
                    expanded = os.path.expanduser(path.strip().strip("'\""))
                    self.decay.load(read_decay_data(Path(expanded)))
                    self.action_view("decay")
            except EccmemError as error:
                self.show_note(Note("fail", str(error)))

        self.push_screen(Prompt("The path of a picture or a text"), chosen)

    def action_record(self) -> None:
        try:
            self.show_note(Note("pass", self.player.recorder.save(Path())))
        except EccmemError as error:
            self.show_note(Note("fail", str(error)))

    def action_console(self, text: str = "") -> None:
        self.command_line.start(text)

    def action_leave(self) -> None:
        self.exit()

    def action_submit(self) -> None:
        line = self.command_line.value.strip().removeprefix(":")
        self.command_line.remember(line)
        self.action_escape()
        if line in ("q", "quit"):
            self.exit()
        elif line in ("?", "help"):
            self.action_help()
        elif line:
            self.command(line)

    def action_help(self) -> None:
        self.push_screen(Help())

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for key in ALL_KEYS:
            run = partial(self.run_action, key.action)
            yield SystemCommand(key.meaning, f"key: {key.shown}", run)
