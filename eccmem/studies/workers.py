"""Running tasks here, in local processes or on a Dask cluster, with results in order."""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from eccmem.errors import EccmemError, WorkerError
from eccmem.studies.cluster import Pool, cluster
from eccmem.support.arguments import Integer, integer

Task = Callable[[], Any]
_MAX_ON_WINDOWS = 61  # Windows cannot wait for more processes at once


def run_tasks(
    tasks: Iterable[tuple[int, Task]], jobs: Integer, scheduler: str | None
) -> Generator[tuple[int, Any], None, None]:
    """Each task's label and result."""
    processes = integer(jobs, "jobs", 1, 1024)
    if scheduler is None and processes == 1:
        yield from ((label, task()) for label, task in tasks)
        return
    if scheduler is not None and processes > 1:
        raise EccmemError("give jobs or a scheduler, not both: a cluster has its own workers")
    with _local_pool(processes) if scheduler is None else cluster(scheduler) as pool:
        pending: deque[tuple[int, Any]] = deque()
        for label, task in tasks:
            pending.append((label, pool.submit(task)))
            if len(pending) >= pool.window:
                label, future = pending.popleft()
                yield label, pool.result(future)
        yield from ((label, pool.result(future)) for label, future in pending)


@contextmanager
def _local_pool(processes: int) -> Iterator[Pool]:
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        sys.exit(1)  # a worker is importing a script with no __main__ guard; the parent reports it
    if sys.platform == "win32":
        processes = min(processes, _MAX_ON_WINDOWS)
    # Ctrl-C goes to every process of the terminal; only the parent should act on it.
    pool = ProcessPoolExecutor(
        processes, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    started = False
    try:
        pool.submit(int).result()
        started = True
        yield Pool(pool.submit, Future.result, 4 * processes)
    except (BrokenExecutor, OSError, EOFError) as error:
        if not started and multiprocessing.get_start_method() != "fork":
            raise WorkerError(
                "the worker processes could not start: each imports your script anew, so put the "
                "study under 'if __name__ == \"__main__\":', or leave jobs at 1"
            ) from None
        raise WorkerError(f"a worker process failed ({error}): try fewer jobs") from None
    finally:
        pool.shutdown(cancel_futures=True)
