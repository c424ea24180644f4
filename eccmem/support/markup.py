"""Small pieces of HTML for reports and notebooks. Every text that passes through is escaped."""

import base64
import html
from collections.abc import Iterable, Mapping, Sequence

from eccmem.support.files import printable

_CELL = "padding:2px 10px;text-align:{}"
WRONG = "background:#c81e3a;color:#fff"
CHECK = "background:#cdeef3;color:#000"


def text(value: object) -> str:
    return html.escape(printable(str(value)))


def table(columns: Mapping[str, Sequence[object]], *, left: int = 1) -> str:
    """A table whose first `left` columns hold words, and the rest figures."""

    def row(tag: str, cells: Iterable[object]) -> str:
        styles = [_CELL.format("left")] * left + [_CELL.format("right")] * len(columns)
        pairs = zip(cells, styles, strict=False)
        return "<tr>" + "".join(f'<{tag} style="{s}">{text(c)}</{tag}>' for c, s in pairs) + "</tr>"

    body = "".join(row("td", cells) for cells in zip(*columns.values(), strict=True))
    return f"<table><thead>{row('th', columns)}</thead><tbody>{body}</tbody></table>"


def facts(entries: Mapping[str, object]) -> str:
    style = _CELL.format("left")
    rows = (
        f'<tr><th style="{style}">{text(key)}</th><td style="{style}">{text(value)}</td></tr>'
        for key, value in entries.items()
    )
    return f"<table>{''.join(rows)}</table>"


def paragraph(words: str) -> str:
    return f"<p>{text(words)}</p>"


def bits(digits: str, styles: Mapping[int, str]) -> str:
    """A string of bits, with those at some places coloured."""
    spans = (
        f'<span style="{styles[place]}">{text(digit)}</span>' if place in styles else text(digit)
        for place, digit in enumerate(digits)
    )
    return f'<code style="overflow-wrap:anywhere">{"".join(spans)}</code>'


def picture(svg: bytes, description: str) -> str:
    """An SVG in an <img>, where no script can run and its ids cannot clash with another SVG's."""
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return f'<img alt="{text(description)}" style="max-width:100%" src="{source}">'
