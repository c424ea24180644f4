"""`eccmem hamming`: textbook exercises, worked step by step."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from eccmem import EccmemError
from eccmem.codes import Working, hamming_decode, hamming_encode
from eccmem.codes.bit_strings import bit_groups
from eccmem.codes.quiz import TASKS, Exercise, exercise
from eccmem.codes.quiz import sheets as draw_sheets
from eccmem.support.arguments import choice, integer
from eccmem.support.files import Output, printable
from eccmem.support.seeds import resolve_seed
from eccmem.support.words import counted

from ..printing.quiz_sheets import INSTRUCTIONS, Quiz, key_html, key_text, sheets_html, sheets_text
from ..printing.terminal import advise, emit, emit_json
from .options import Json, Outputs, Seed, option, seed_of, this_command

app = typer.Typer(
    help="Textbook Hamming codes of any length, worked step by step.", no_args_is_help=True
)
_MOST_EXERCISES = 20_000  # over all sheets
_KEYS = ("data", "codeword", "status", "position", "convention")
Odd = Annotated[bool, typer.Option("--odd", help="Odd parity, not even.")]
Extended = Annotated[bool, typer.Option("--extended", help="SECDED: an overall parity bit, last.")]
OverallFirst = Annotated[
    bool, typer.Option("--overall-first", help="SECDED, with that bit first, at position 0.")
]
FromRight = Annotated[bool, typer.Option("--from-right", help="Position 1 is on the right.")]


def _register(name: str, work: Callable[..., Working], summary: str, text_help: str) -> None:
    @app.command(name, help=summary)
    def command(
        bits: Annotated[
            list[str], typer.Argument(metavar="BITS", help="Like 1011, 0xB or 1,0,1,1.")
        ],
        odd: Odd = False,
        extended: Extended = False,
        overall_first: OverallFirst = False,
        from_right: FromRight = False,
        each: Annotated[
            bool, typer.Option("--each", help="Each group, or character, is a word of its own.")
        ] = False,
        text: Annotated[bool, typer.Option("--text", help=text_help)] = False,
        as_json: Json = False,
    ) -> None:
        typed = " ".join(bits)
        if text and work is hamming_encode:
            typed = " ".join(f"{byte:08b}" for byte in typed.encode(errors="surrogateescape"))
        groups = bit_groups(typed)
        options = {"odd": odd, "extended": extended}
        options |= {"overall_first": overall_first, "from_right": from_right}
        workings = [work(word, **options) for word in (groups if each else [typed])]
        message = {"text": _text_of(workings)} if text else {}
        if len(groups) > 1 and not each:
            advise(f"{len(groups)} groups are joined into one word: --each works them one by one")
        if as_json:
            rows = [{key: getattr(working, key) for key in _KEYS} for working in workings]
            emit_json({"version": 1} | ({"rows": rows} if each else rows[0]) | message)
            return
        for number, working in enumerate(workings, 1):
            heading = f"Word {number} of {len(workings)}: {groups[number - 1]}\n" if each else ""
            emit(f"{heading}{working}\n" if number == 1 else f"\n{heading}{working}\n")
        if text:
            emit(f"Text:     {printable(message['text'])} (UTF-8, eight bits to a byte)\n")


def _text_of(workings: list[Working]) -> str:
    data = "".join(working.data for working in workings)
    if len(data) % 8:
        raise EccmemError(f"--text: {len(data)} data bits are not whole bytes: leave it out")
    return int(data, 2).to_bytes(len(data) // 8).decode(errors="replace")


_register("encode", hamming_encode, "Add check bits to data bits.", "BITS is text, as UTF-8.")
_register(
    "decode",
    hamming_decode,
    "Check a received word, repair it and recover the data.",
    "Show the data as text, too.",
)


@app.command()
def quiz(
    count: Annotated[int, typer.Option(metavar="N", help="How many exercises.")] = 6,
    data_bits: Annotated[int, typer.Option(metavar="N", help="The data bits of a word.")] = 4,
    task: Annotated[
        str, typer.Option("--task", metavar="TASK", help="encode, decode or both.")
    ] = "both",
    odd: Odd = False,
    extended: Extended = False,
    overall_first: OverallFirst = False,
    from_right: FromRight = False,
    seed: Seed = None,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the key, and do not print it.")
    ] = None,
    as_json: Json = False,
    sheets: Annotated[
        int | None, option("--sheets", "N", "So many different sheets, with one short key.")
    ] = None,
    output: Annotated[
        Path | None, option("--output", "FILE", "Save the sheets: to print if it ends in .html.")
    ] = None,
    working: Annotated[
        bool, typer.Option("--working", help="Add each exercise's working to a short key.")
    ] = False,
) -> None:
    """Make exercises with their key: one quiz, or a different sheet for each student."""
    count = integer(count, "--count", 1, 1000)
    data_bits = integer(data_bits, "--data-bits", 1, 256)
    task = choice(task, "task", (*TASKS, "both"))
    chosen = resolve_seed(seed_of(seed))
    convention = {"odd": odd, "extended": extended}
    convention |= {"overall_first": overall_first, "from_right": from_right}
    tasks = [TASKS[n % 2] if task == "both" else task for n in range(count)]
    if sheets is not None or output:
        how_many = integer(1 if sheets is None else sheets, "--sheets", 1, _MOST_EXERCISES // count)
        drawn = draw_sheets(chosen, how_many, tasks, data_bits, **convention)
        quiz = Quiz(drawn, extended or overall_first, this_command(chosen))
        _deliver(quiz, output, key, with_working=working, seed_for_json=chosen if as_json else None)
        return
    # Draw again if the first word is all zeros. A given seed stays, as its key may be in print.
    while seed is None and "1" not in exercise(chosen, 0, "encode", data_bits).bits:
        chosen = resolve_seed(None)
    exercises = [exercise(chosen, n, one, data_bits, **convention) for n, one in enumerate(tasks)]
    prompts = [f"{n}. {e.task.capitalize()} {e.bits}" for n, e in enumerate(exercises, 1)]
    answers = (
        "\n".join([prompt, "", *e.working.lines, ""])
        for prompt, e in zip(prompts, exercises, strict=True)
    )
    worked = "\n".join([f"Key to quiz {chosen}\n", *answers])
    if key:
        with Output(key) as key_file:
            key_file.write(worked)
    if as_json:
        emit_json({"version": 1, "seed": chosen, "rows": list(map(_row, exercises))})
        return
    number = "" if key else f" {chosen}"  # the seed would give the saved answers away
    emit(
        f"Hamming quiz{number}: {exercises[0].working.convention}.\n{INSTRUCTIONS}\n\n"
        + "".join(f"{prompt}\n" for prompt in prompts)
    )
    if not key:
        emit(f"\n{'-' * 72}\n\n{worked}")


def _row(one: Exercise) -> dict[str, object]:
    answer = {name: getattr(one.working, name) for name in _KEYS}
    return {"task": one.task, "bits": one.bits} | answer


def _is_html(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in (".html", ".htm")


def _deliver(
    quiz: Quiz,
    output: Path | None,
    key: Path | None,
    *,
    with_working: bool,
    seed_for_json: int | None,
) -> None:
    """Save the sheets and the key, and print whichever has no file."""
    for path in (output, key):
        if path and path.suffix.lower() in (".pdf", ".doc", ".docx", ".odt"):
            raise EccmemError(f"{path}: name an .html file, and print it from a browser")
    sheets = (sheets_html if _is_html(output) else sheets_text)(quiz)
    answers = (key_html if _is_html(key) else key_text)(quiz, with_working=with_working)
    with Outputs([]) as outputs:
        for file, text in ((outputs.open(output), sheets), (outputs.open(key), answers)):
            if file:
                file.write(text)
    if seed_for_json is not None:
        numbered = enumerate(quiz.sheets, 1)
        rows = [{"sheet": number} | _row(one) for number, sheet in numbered for one in sheet]
        emit_json({"version": 1, "seed": seed_for_json, "rows": rows})
    elif output and key:
        emit(f"Saved {counted(len(quiz.sheets), 'sheet')} in {output}, and the key in {key}.\n")
    else:
        emit("\f\n".join(text for text, path in ((sheets, output), (answers, key)) if not path))
