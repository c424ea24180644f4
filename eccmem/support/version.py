"""The release, which every report states."""

from functools import cache


@cache
def version() -> str:
    from importlib import metadata  # slow to import, and seldom needed

    return metadata.version("eccmem")


def json_header() -> dict[str, object]:
    """What JSON output begins with: the version of its format, and the release."""
    return {"version": 1, "eccmem": version()}
