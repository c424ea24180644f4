"""Colours for dark and light backgrounds. No information is shown by colour alone."""

from functools import cache

from rich.style import Style
from textual.theme import Theme

_COLOURS = {  # dark, light
    "text": ("#d5dbe8", "#1f2533"),
    "muted": ("#8590a8", "#5c6579"),
    "faint": ("#3b445a", "#b4bbca"),
    "strike": ("#fff3b0", "#a35c00"),
    "latent": ("#f2b84b", "#9a6700"),
    "good": ("#5fd7a0", "#0b7a4b"),
    "lost": ("#ff6b7a", "#c81e3a"),
    "silent": ("#d98cff", "#8a2bc9"),
    "stuck": ("#6cb2ff", "#175cc4"),
    "scrub": ("#4fd6e8", "#00788c"),
}
_BACKGROUNDS = {
    "@trail1": ("#1b4a58", "#a9e2ea"),
    "@trail2": ("#173644", "#c6ebf0"),
    "@trail3": ("#142733", "#e0f3f6"),
    "@flash": ("#6b5a1e", "#ffe08a"),
    "@group": ("#171d2b", "#eef1f7"),
    "@column": ("#283149", "#dbe2f3"),
}


def _theme(name: str, dark: bool, background: str, panel: str) -> Theme:
    colour = {role: shades[0 if dark else 1] for role, shades in _COLOURS.items()}
    return Theme(
        name,
        primary=colour["scrub"],
        accent=colour["scrub"],
        warning=colour["latent"],
        error=colour["lost"],
        success=colour["good"],
        foreground=colour["text"],
        background=background,
        surface=background,
        panel=panel,
        dark=dark,
    )


DARK = _theme("eccmem-dark", True, "#10141d", "#1b2130")
LIGHT = _theme("eccmem-light", False, "#fafbfd", "#e6eaf2")


@cache
def parse_style(style: str, dark: bool) -> Style:
    """Parse words such as "lost bold @column": our colours, our @backgrounds, or Rich's words."""
    shade = 0 if dark else 1
    words = []
    for word in style.split():
        if word in _BACKGROUNDS:
            words.append(f"on {_BACKGROUNDS[word][shade]}")
        else:
            words.append(_COLOURS[word][shade] if word in _COLOURS else word)
    return Style.parse(" ".join(words))
