"""The JSON Schema of scenario files, from the models that read them."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from eccmem.scripting.fields import Model, any_case
from eccmem.scripting.scenario import VERSION, Contents
from eccmem.scripting.steps import STEPS
from eccmem.support.arguments import SYNONYMS

_PARAMETER = {"type": "string", "pattern": r"\$\{?[A-Za-z_]"}
_SYMBOL = {"type": "string", "pattern": r"^[A-Za-z_]"}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _or_parameter(kind: dict[str, Any]) -> dict[str, Any]:
    """A parameter may stand for a value, or for any item or entry of it."""
    kind = dict(kind)
    if "anyOf" in kind:
        kind["anyOf"] = [_or_parameter(option)["anyOf"][0] for option in kind["anyOf"]]
    if "items" in kind:
        kind["items"] = _or_parameter(kind["items"])
    if "properties" in kind:
        kind["properties"] = {key: _or_parameter(own) for key, own in kind["properties"].items()}
    return {"anyOf": [kind, _PARAMETER]}


def scenario_schema() -> dict[str, Any]:
    """The JSON Schema with which editors complete and check scenario files.

    >>> "steps" in scenario_schema()["properties"]
    True
    """
    models: list[type[Model]] = [Contents, *STEPS.values()]
    _, schema = models_json_schema([(m, "validation") for m in models], schema_generator=_Generator)
    definitions = schema["$defs"]
    forms = {}  # the ways in which each step can be written
    bare = []  # the steps that need no key
    for name, step in STEPS.items():
        model = definitions[step.__name__]
        required = set(model.get("required", ()))
        options: list[dict[str, Any]] = [{"$ref": f"#/$defs/{step.__name__}"}]
        if step.positional and required <= {step.positional[0]}:
            options.append(model["properties"][step.positional[0]])
        if not required:
            options.append({"type": "null"})
            bare.append(name)
        forms[name] = {"description": model["description"], "anyOf": options}
    for model in definitions.values():
        for synonym, name in SYNONYMS.items():
            if name in model["properties"]:
                patterns = model.setdefault("patternProperties", {})
                patterns[any_case([synonym])] = model["properties"][name]
        for key, kind in model["properties"].items():
            notes = {note: kind[note] for note in ("description", "default") if note in kind}
            if key == "address":
                kind = {"anyOf": [kind, _SYMBOL]}
            model["properties"][key] = notes | _or_parameter(kind)
        if "steps" in model["properties"]:
            model["properties"]["steps"] = {"$ref": "#/$defs/steps"}
    for form in forms.values():
        form["anyOf"].append(_PARAMETER)
    for name in (name for name, step in STEPS.items() if step.positional[:1] == ("address",)):
        forms[name]["anyOf"].append(_SYMBOL)
    one_key = {"minProperties": 1, "maxProperties": 1, "additionalProperties": False}
    item = {"anyOf": [{"type": "object", "properties": forms, **one_key}, {"enum": bare}]}
    definitions["steps"] = {"type": "array", "minItems": 1, "items": item}
    root: dict[str, Any] = definitions.pop(Contents.__name__)
    root["properties"]["version"] = {"enum": [VERSION, str(VERSION)]}
    dialect = {"$schema": _Generator.schema_dialect}
    return dialect | root | {"title": "eccmem scenario", "$defs": definitions}
