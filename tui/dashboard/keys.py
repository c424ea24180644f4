"""The one table of keys, from which the bindings, footer, help and command palette are made."""

from typing import NamedTuple

from textual.binding import Binding, BindingType


def bindings(actions: dict[str, str]) -> list[BindingType]:
    """Make priority bindings, which act as soon as the key arrives.

    That keeps the order and the target of keys that come in a burst, as over a slow link.
    """
    return [Binding(key, action, show=False, priority=True) for key, action in actions.items()]


class Key(NamedTuple):
    keys: str
    shown: str
    action: str
    meaning: str
    footer: str = ""


KEYS = {
    "Time": (
        Key("space", "space", "pause", "Pause or resume", "pause"),
        Key("full_stop", ".", "step", "Next event, step or stage", "step"),
        Key("plus,equals_sign", "+", "speed(True)", "Speed up", "faster"),
        Key("minus", "-", "speed(False)", "Slow down", "slower"),
        Key("N", "N", "next_lesson", "Next lesson"),
    ),
    "Look": (
        Key("m", "m", "view('map')", "Memory map"),
        Key("w", "w", "view('word')", "Word inspector"),
        Key("h", "h", "view('hardware')", "Hardware: chips, controller", "hardware"),
        Key("e", "e", "view('events')", "Events and trends"),
        Key("d", "d", "view('decay')", "See your data decay"),
        Key("n", "n", "next_damaged", "Next damaged word", "next"),
        Key("z", "z", "zoom(True)", "Zoom in", "zoom"),
        Key("x", "x", "zoom(False)", "Zoom out", "out"),
        Key("v", "v", "layout", "Map by address or by place", "layout"),
        Key("slash", "/", "filter", "Filter the events"),
        Key("t", "t", "toggle_dark", "Light or dark theme"),
    ),
    "Act": (
        Key("1", "1", "inject(1)", "Flip one bit of the word", "flip"),
        Key("2", "2", "inject(2)", "Flip two bits", "flip two"),
        Key("3", "3", "inject(3)", "Flip three bits"),
        Key("r", "r", "read", "Read the word", "read"),
        Key("f", "f", "menu('faults')", "Other faults", "faults"),
        Key("H", "H", "menu('hammer')", "Hammer the word's row"),
        Key("a", "a", "menu('radiation')", "Radiation: rate or environment", "radiation"),
        Key("s", "s", "menu('scrub')", "Scrub period", "scrub"),
        Key("c", "c", "menu('code')", "Code", "code"),
    ),
    "More": (
        Key("p", "p", "view('program')", "Program, if there is one"),
        Key("l", "l", "lessons", "Lessons and scenarios", "lessons"),
        Key("o", "o", "open", "Open a file to watch it decay"),
        Key("R,ctrl+s", "R", "record", "Record everything as a scenario", "record"),
        Key("colon", ":", "console", "Console", "console"),
        Key("question_mark", "?", "help", "Help", "help"),
        Key("q", "q", "quit", "Quit", "quit"),
    ),
}
ALL_KEYS = [key for group in KEYS.values() for key in group]
