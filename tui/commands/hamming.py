"""`eccmem hamming`: textbook exercises, worked step by step."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from eccmem import EccmemError
from eccmem.codes import Working, hamming_decode, hamming_encode
from eccmem.codes.bit_strings import bit_groups
from eccmem.codes.quiz import TASKS, exercise
from eccmem.support.arguments import choice, integer
from eccmem.support.files import Output, printable
from eccmem.support.seeds import resolve_seed

from ..printing.terminal import advise, emit, emit_json
from .options import Json, Seed, seed_of

app = typer.Typer(
    help="Textbook Hamming codes of any length, worked step by step.", no_args_is_help=True
)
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
        Path | None, typer.Option(metavar="FILE", help="Save the worked key, and do not print it.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Print seeded exercises, and after them the worked key."""
    count, data_bits = integer(count, "--count", 1, 1000), integer(data_bits, "--data-bits", 1, 256)
    task, chosen = choice(task, "task", (*TASKS, "both")), resolve_seed(seed_of(seed))
    convention = {"odd": odd, "extended": extended}
    convention |= {"overall_first": overall_first, "from_right": from_right}
    # A seed that is given keeps its quiz, since a teacher may hold its printed key.
    while seed is None and "1" not in exercise(chosen, 0, "encode", data_bits).bits:
        chosen = resolve_seed(None)
    exercises = [
        exercise(chosen, n, TASKS[n % 2] if task == "both" else task, data_bits, **convention)
        for n in range(count)
    ]
    prompts = [f"{n}. {e.task.capitalize()} {e.bits}" for n, e in enumerate(exercises, 1)]
    answers = (
        "\n".join([prompt, "", *e.working.lines, ""])
        for prompt, e in zip(prompts, exercises, strict=True)
    )
    worked = "\n".join([f"Key to quiz {chosen}\n", *answers])
    if key:
        with Output(key) as output:
            output.write(worked)
    if as_json:
        rows = [
            {"task": e.task, "bits": e.bits} | {name: getattr(e.working, name) for name in _KEYS}
            for e in exercises
        ]
        emit_json({"version": 1, "seed": chosen, "rows": rows})
        return
    emit(
        f"Hamming quiz {chosen}: {exercises[0].working.convention}.\n"
        "To encode, give the codeword. To decode, give the position of any error, and the data.\n\n"
        + "".join(f"{prompt}\n" for prompt in prompts)
    )
    if not key:
        emit(f"\n{'-' * 72}\n\n{worked}")
