"""Spares the dashboard's tests the work in Textual that is the same for every app."""

import pytest
from screen import until_idle
from textual.css.stylesheet import Stylesheet

_parsed_rules = {}


@pytest.fixture(autouse=True)
def css_is_parsed_once(monkeypatch):
    parse_rules = Stylesheet._parse_rules

    def cached(stylesheet, *source, **options):
        key = source, tuple(options.items()), tuple(stylesheet._variables.items())
        if key not in _parsed_rules:
            _parsed_rules[key] = parse_rules(stylesheet, *source, **options)
        return _parsed_rules[key]

    monkeypatch.setattr(Stylesheet, "_parse_rules", cached)


@pytest.fixture(autouse=True)
def keys_do_not_sleep(monkeypatch):
    """After each key, Textual's pilot would sleep until the process has used no CPU for 40 ms."""
    monkeypatch.setattr("textual.app.wait_for_idle", lambda _: until_idle())
