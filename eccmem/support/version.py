"""The release, which every report states."""

# pyproject.toml reads it here. Asking the installed metadata would slow every command down.
RELEASE = "1.3.0"


def version() -> str:
    return RELEASE


def json_header() -> dict[str, object]:
    """What JSON output begins with: the version of its format, and the release."""
    return {"version": 1, "eccmem": version()}
