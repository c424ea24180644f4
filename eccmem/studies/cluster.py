"""A Dask cluster as a pool of workers: checked before use, and abandoned if it has no workers."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from eccmem.errors import EccmemError, WorkerError
from eccmem.support.arguments import shown
from eccmem.support.version import version

START_TIMEOUT = 60  # seconds to wait for the first worker
IDLE_TIMEOUT = 15  # seconds to wait later, if no worker is left
# This is source text, since a process without eccmem could not unpickle a function of ours.
_VERSION_QUERY = (
    "__import__('importlib.util').util.find_spec('eccmem') "
    "and __import__('importlib.metadata').metadata.version('eccmem')"
)


class Pool(NamedTuple):
    submit: Callable[..., Any]
    result: Callable[[Any], Any]
    window: int  # how many tasks to keep in flight


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise EccmemError(
            "a scheduler needs Dask: install the extra, with pip install '.[cluster]' in the clone"
        ) from None
    connect: Any = distributed.Client
    logger = logging.getLogger("distributed")  # it logs tracebacks for what is raised below
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    failed = f"the Dask cluster at {shown(address)} failed"
    try:
        with connect(address, timeout=10, set_as_default=False) as client:
            _check_versions({"the scheduler": client.run_on_scheduler(eval, _VERSION_QUERY)})
            _await_workers(client, START_TIMEOUT)
            versions = client.run(eval, _VERSION_QUERY)
            _check_versions({f"worker {name}": release for name, release in versions.items()})
            window = max(32, 4 * sum(client.nthreads().values()))
            yield Pool(partial(client.submit, pure=False), partial(_result, client), window)
    except WorkerError as error:
        raise WorkerError(f"{failed}: {error}") from None
    except EccmemError:
        raise  # a task rejected its input
    except Exception as error:  # Dask raises many kinds
        raise WorkerError(
            f"{failed} ({str(error)[:200] or type(error).__name__}): check the address, and that "
            "the scheduler and every worker are running and have eccmem installed"
        ) from None
    finally:
        logger.setLevel(level)


def _check_versions(releases: dict[str, str | None]) -> None:
    for name, release in releases.items():
        if release != version():
            has = f"has eccmem {release}" if release else "has no eccmem"
            raise WorkerError(f"{name} {has}: install eccmem {version()} there, and restart it")


def _await_workers(client: Any, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise WorkerError(f"it has had no worker for {seconds} seconds: start one, and retry")
        time.sleep(0.2)


def _result(client: Any, future: Any) -> Any:
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            _await_workers(client, IDLE_TIMEOUT)
