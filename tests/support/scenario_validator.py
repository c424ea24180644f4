"""Holds a scenario to the schema. `jsonschema.validate` would check the schema again each time."""

from functools import cache

from jsonschema import Draft202012Validator

from eccmem.scripting import scenario_schema


@cache
def _validator():
    return Draft202012Validator(scenario_schema())


def validate(document):
    _validator().validate(document)
