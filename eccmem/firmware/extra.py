"""The optional packages. Unicorn is under the GPL, so it is never installed unasked."""

from importlib.util import find_spec

from eccmem.errors import EccmemError

ADVICE = "pip install '.[firmware]' in the clone"


def is_installed() -> bool:
    try:
        return all(map(find_spec, ("unicorn", "elftools", "capstone")))
    except ImportError:
        return False


def require() -> None:
    if not is_installed():
        raise EccmemError(f"running firmware needs the extra 'firmware': {ADVICE}")
