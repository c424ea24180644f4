"""`eccmem study`: each module registers its command when it is imported."""

from importlib import import_module

from .shared import app

__all__ = ["app"]

# In the order of the help.
for _name in ("patterns", "channel", "scrub", "lifetime", "campaign", "firmware", "power_cut"):
    import_module(f".{_name}", __name__)
