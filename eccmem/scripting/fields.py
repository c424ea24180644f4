"""The types of a scenario's fields: how each is read from text, and its JSON Schema."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic.fields import FieldInfo

from eccmem.errors import EccmemError
from eccmem.events import Outcome
from eccmem.support.arguments import SYNONYMS, choice, integer, shown, suggestion, word_value
from eccmem.support.document import LineError, Mistakes, Node
from eccmem.support.units import (
    OFF_WORDS,
    is_off,
    parse_duration,
    parse_exact_duration,
    parse_period,
    parse_real,
    parse_size,
    parse_whole,
)

_TEXT = {"type": "string"}
_WHOLE = {"type": ["integer", "string"], "minimum": 0, "pattern": r"^\s*\+?\d[\da-fA-FxXoO_,.+ ]*$"}
_QUANTITY = {"type": "string", "pattern": r"^\s*[-+]?[\d.][\d.,_]*([eE][-+]?\d+)?\s*[^\d\s.,_].*$"}


def any_case(words: Iterable[str]) -> str:
    """A pattern that matches these words in any case, as JSON Schema has no flag for that."""
    either = (re.sub("[a-z]", lambda c: f"[{c[0]}{c[0].upper()}]", word) for word in words)
    return f"^({'|'.join(either).replace('-', '[-_ ]')})$"


def _words_schema(words: Iterable[str]) -> dict[str, Any]:
    return {"type": "string", "pattern": any_case(words)}


_OFF = {"anyOf": [{"enum": ["off", False, None]}, _words_schema(OFF_WORDS)]}
_FLAG_WORDS = {"true": True, "false": False, "on": True, "off": False, "yes": True, "no": False}
_FLAG = {"anyOf": [{"enum": [True, False]}, _words_schema(_FLAG_WORDS)]}


def _described(value: Any) -> str:
    return {list: "a list", dict: "a mapping", type(None): "nothing"}.get(type(value), shown(value))


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise EccmemError(f"expected text, found {_described(value)}: put it in quotes")
    # JSON spells an emoji as two escapes, which YAML leaves as two halves.
    return value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def flag(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in _FLAG_WORDS:
        raise EccmemError(f"expected true or false, found {_described(value)}")
    return _FLAG_WORDS[word]


def _quantity(parse: Callable[[Any], object]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if not isinstance(value, str):
            raise EccmemError(f"expected a number with a unit, found {_described(value)}")
        parse(value)
        return value.strip()

    return check


def _bytes(value: Any) -> bytes:
    try:
        return bytes.fromhex(re.sub(r"[\s_]|\b0[xX]", "", text(value)))
    except ValueError:
        raise EccmemError(f"{shown(value)} is not pairs of hex digits, like DE AD") from None


def resolve(value: Any, folder: Path) -> Path:
    path = folder / text(value).strip()
    try:
        return path if path.exists() else folder / text(value).strip().replace("\\", "/")
    except OSError:
        return path  # opening it will report the error


def field(
    parse: Callable[..., Any], schema: dict[str, Any], *, with_folder: bool = False
) -> tuple[PlainValidator, WithJsonSchema]:
    """Annotations that read a field with `parse`; `with_folder` passes it the file's folder too."""

    def validate(value: Any, info: ValidationInfo) -> Any:
        try:
            return parse(value, info.context or Path()) if with_folder else parse(value)
        except EccmemError as error:
            raise ValueError(str(error)) from None

    return PlainValidator(validate), WithJsonSchema(schema)


def names(options: Collection[str]) -> dict[str, Any]:
    """The schema of a choice: editors offer the names, and any case is accepted."""
    words = [*options, *(synonym for synonym, name in SYNONYMS.items() if name in options)]
    return {"anyOf": [{"enum": list(options)}, _words_schema(words)]}


def one_of(name: str, options: Collection[str]) -> tuple[PlainValidator, WithJsonSchema]:
    return field(lambda value: choice(value, name, options), names(options))


def or_off(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if is_off(value) else parse(value)


def _whole(value: Any) -> int:
    """A whole number, or one with an offset, so that a loop's steps can have `$bit+1`."""
    if isinstance(value, str) and (found := re.fullmatch(r"\s*(\w+)\s*([+-])\s*(\d+)\s*", value)):
        with suppress(EccmemError):  # 1e+3 is one number
            return integer(parse_whole(found[1]) + int(found[2] + found[3][:30]), "value")
    return integer(parse_whole(value), "value")


Text = Annotated[str, *field(text, {"type": ["string", "number", "boolean"]})]
Whole = Annotated[int, *field(_whole, _WHOLE)]
Word = Annotated[int, *field(lambda value: word_value(parse_whole(value)), _WHOLE)]
Real = Annotated[float, *field(parse_real, {"type": ["number", "string"]})]
Flag = Annotated[bool, *field(flag, _FLAG)]
Size = Annotated[str, *field(_quantity(parse_size), _QUANTITY)]
Duration = Annotated[str, *field(_quantity(parse_duration), _QUANTITY)]
ExactDuration = Annotated[str, *field(_quantity(parse_exact_duration), _QUANTITY)]
Period = Annotated[
    str | None, *field(or_off(_quantity(parse_period)), {"anyOf": [_QUANTITY, _OFF]})
]
Hex = Annotated[bytes, *field(_bytes, {"type": ["string", "integer"]})]
File = Annotated[Path, *field(resolve, _TEXT, with_folder=True)]
Expected = Annotated[str, *one_of("outcome", [outcome.value for outcome in Outcome])]
_LISTED = (
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    WithJsonSchema({"anyOf": [_WHOLE, {"type": "array", "items": _WHOLE}]}),
)
Wholes = Annotated[list[Whole], *_LISTED]
Words = Annotated[list[Word], *_LISTED]


class Model(BaseModel):
    """A mapping in a scenario. A bare value stands for the first of its `positional` fields."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, defer_build=True)
    positional: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def fields_by_key(cls) -> dict[str, FieldInfo]:
        """The fields by their key in a file, which differs from the name for a Python keyword."""
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    @classmethod
    def read(cls, node: Node, name: str, folder: Path, **ready: Any) -> Self:
        """Validate a YAML node as this model. The fields in `ready` have been read already."""
        if isinstance(node.value, dict):
            data = {key: item.plain() for key, item in node.value.items() if key not in ready}
        elif cls.positional and (node.value is not None or cls.takes_null()):
            data = {cls.positional[0]: node.plain()}
        elif node.value is None:
            data = {}
        else:
            keys = ", ".join(cls.fields_by_key())
            raise LineError(node.line, f"{name} takes a mapping with the keys {keys}")
        try:
            return cls.model_validate(data | ready, context=folder)
        except ValidationError as failure:
            errors = failure.errors()
        if any(error["type"] == "extra_forbidden" for error in errors):
            # A misspelt key is both unknown and missing: report it as unknown.
            errors = [error for error in errors if error["type"] != "missing"]
        mistakes = Mistakes()
        for error in errors:
            mistakes.add(LineError(node.line_of(error["loc"]), cls._describe(error, name)))
        raise mistakes.together()

    @classmethod
    def takes_null(cls) -> bool:
        """Whether `null` is a value of the first field (as in `scrub: null`), not its absence."""
        first = cls.fields_by_key()[cls.positional[0]]
        return type(None) in get_args(first.annotation) and first.is_required()

    @classmethod
    def _describe(cls, error: Any, name: str) -> str:
        *parents, key = [part for part in error["loc"] if isinstance(part, str)] or [""]
        where = " ".join([name, *parents])
        model: type[Model] = cls
        for parent in parents:
            if parent in model.model_fields:
                kinds = types_in(model.model_fields[parent].annotation)
                classes = (kind for kind in kinds if isinstance(kind, type))
                model = next((kind for kind in classes if issubclass(kind, Model)), model)
        if error["type"] == "extra_forbidden" and ":" in key:
            return f"{shown(key)} in {where} needs a space after the colon"
        if error["type"] == "extra_forbidden":
            return f"unknown key {shown(key)} in {where}: {suggestion(key, model.fields_by_key())}"
        if error["type"] == "missing":
            return f"{where} needs the key '{key}': add it"
        where = f"{where} {key}".strip()
        if error["type"] == "value_error" and re.match(r"\$\{?[A-Za-z_]", str(error["input"])):
            return f"{where}: {shown(error['input'])} is no parameter, and no loop here names it"
        if error["type"] == "value_error":
            return f"{where}: {error['ctx']['error']}"
        wanted = "a list" if error["type"] == "list_type" else "a mapping"
        return f"{where}: expected {wanted}, found {_described(error['input'])}"


def types_in(annotation: Any) -> Iterator[Any]:
    """An annotation and all that is nested in it, such as the members of a union."""
    yield annotation
    for inner in get_args(annotation):
        yield from types_in(inner)


class Range(Model):
    """Inclusive bounds."""

    min: Whole | None = None
    max: Whole | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_one_number(cls, value: Any) -> Any:
        if isinstance(value, dict | Range):
            return value
        try:
            return dict.fromkeys(("min", "max"), integer(parse_whole(value), "value"))
        except EccmemError as error:
            raise ValueError(f"{error}, or give bounds like {{min: 1}}") from None

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.max is None and self.min is None:
            raise ValueError("give min, max or both")
        if self.max is not None and (self.min or 0) > self.max:
            raise ValueError("min is above max: swap them")
        return self

    def holds(self, value: int) -> bool:
        return (self.min or 0) <= value and (self.max is None or value <= self.max)

    def __str__(self) -> str:
        if self.max is None:
            return f"at least {self.min:,}"
        if self.min is None:
            return f"at most {self.max:,}"
        return f"{self.min:,}" if self.min == self.max else f"{self.min:,} to {self.max:,}"


_RANGE = {
    "type": "object",
    "properties": {"min": _WHOLE, "max": _WHOLE},
    "additionalProperties": False,
}
Bounds = Annotated[Range, WithJsonSchema({"anyOf": [_WHOLE, _RANGE]})]
