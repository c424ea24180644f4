"""A run or a study as one self-contained HTML page."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from eccmem.scripting.results import Result, figures_html, verdict_line
from eccmem.scripting.summary import conditions, settings_in_force
from eccmem.studies.study import Study, present
from eccmem.support import markup
from eccmem.support.html_page import html_page
from eccmem.support.labels import settings_in_words
from eccmem.support.version import version
from eccmem.support.words import pairs

_MODEL = (
    "Accesses take no time, and strikes are a Poisson process that is uniform over all cells. "
    "A rate with no source in brackets is the one that was given."
)


class RunPictures(NamedTuple):
    result: Result
    timeline: bytes  # as SVG
    damage_map: bytes


def _bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{markup.text(line)}</li>" for line in lines) + "</ul>"


def _reproduction(commands: Iterable[str], seed: int) -> list[str]:
    return [
        "<h2>To reproduce it</h2>",
        markup.paragraph(f"With eccmem {version()} and seed {seed}:"),
        *(f"<pre>{markup.text(command)}</pre>" for command in commands),
    ]


def study_page(study: Study, command: str) -> str:
    presentation = present(study)
    title = presentation.page_title()
    answer = presentation.answer_html()
    if study.interrupted:
        answer += markup.paragraph(
            "It was interrupted, so it has fewer samples than were asked for."
        )
    method = f"{presentation.method} Intervals are at 95% confidence."
    body = [
        f"<h1>{markup.text(title)}</h1>",
        answer,
        f'<div class="results">{presentation.plot_and_table_html()}</div>',
        "<h2>Assumptions</h2>",
        _bullets([method, *presentation.conditions(in_full=True)]),
        markup.facts(presentation.parameter_texts(in_full=True)),
        *presentation.assumptions_html(),
        *_reproduction([command], study.parameters["seed"]),
    ]
    if replays := presentation.replays():
        body.append(markup.paragraph("To watch a trial that failed:"))
        body += [f"<pre>{markup.text(replay)}</pre>" for replay in replays]
    return html_page(title, body)


def run_page(runs: Sequence[tuple[RunPictures, str]]) -> str:
    """A section for each run, given with the command that reproduces it."""
    body = []
    titles = Counter(run.result.title for run, _ in runs)
    for (result, timeline, damage_map), command in runs:
        assumed = [f"Parameters: {pairs(result.parameters)}"] if result.parameters else []
        for boot in result.boots:
            assumed += [f"Memory: {settings_in_words(settings_in_force(boot))}", *conditions(boot)]
        verdict = verdict_line(result)
        title = result.title
        if titles[title] > 1:
            title += f", with {result.boots[0].code}"
        body += [
            f"<h1>{markup.text(title)}</h1>",
            f'<p class="answer">{markup.text(verdict[0].upper() + verdict[1:])}.</p>',
            _bullets(map(str, result.failures[:50])),
            "<h2>Timeline</h2>",
            markup.picture(timeline, "The strikes and the damaged words as the run went on"),
            "<h2>The damage at the end</h2>",
            markup.picture(damage_map, "A map of the last memory, by address"),
            f'<h2>Figures</h2><div class="results">{figures_html(result)}</div>',
            "<h2>Assumptions</h2>",
            _bullets([*dict.fromkeys(assumed), _MODEL]),
            *_reproduction([command], result.seed),
        ]
    return html_page(runs[0][0].result.title if len(runs) == 1 else f"{len(runs)} runs", body)
