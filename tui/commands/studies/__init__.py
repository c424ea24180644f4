"""`eccmem study`: each module registers its command when it is imported."""

from importlib import import_module

from .shared import app

__all__ = ["app"]

for _name in ("patterns", "channel", "scrub", "lifetime", "campaign"):  # in the order of the help
    import_module(f".{_name}", __name__)
