"""Running tasks in this process, on many cores or on a Dask cluster, with a progress bar."""

import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import nullcontext
from typing import Any, TypeVar

from tqdm import tqdm

from methodkit._models.errors import InputError
from methodkit._models.limits import check_count

T = TypeVar("T")


class ProgressBar(tqdm):
    # tqdm's monitor is a thread, and Pyodide has none.
    monitor_interval = 0


def check_workers(jobs: int | None, client: Any) -> None:
    if jobs not in (None, -1):
        check_count("jobs", jobs, 1, 4096)
    if client is not None and not hasattr(client, "scheduler_info"):
        raise InputError(f"client must be a dask.distributed.Client, not a {type(client).__name__}.")
    if client is not None and jobs not in (None, -1):
        raise InputError("Give jobs= or client=, not both: a Dask cluster brings its own workers.")


def as_finished(tasks: Sequence[Callable[[], T]], jobs: int | None, client: Any = None) -> Generator[T, None, None]:
    """Each task's result as soon as it is ready, in any order."""
    if not tasks or (client is None and (jobs == 1 or len(tasks) == 1 or sys.platform in ("emscripten", "wasi"))):
        yield from (task() for task in tasks)
        return
    from joblib import Parallel, delayed, parallel_config

    with nullcontext() if client is None else parallel_config(backend="dask", client=client):
        # Tasks are already batches. Merging them would hold finished work back from the checkpoint.
        parallel = Parallel(n_jobs=jobs or -1, return_as="generator_unordered", batch_size=1)
        results = parallel(delayed(task)() for task in tasks)
        try:
            for result in results:  # noqa: UP028, since "yield from" would close `results` before the handler runs
                yield result
        except GeneratorExit as stop:
            # Thrown in, the exit cancels the remaining tasks. Merely closed, joblib also warns that they were wasted.
            try:
                results.throw(_Cancelled)
            except _Cancelled:
                raise stop from None


class _Cancelled(Exception):
    """The caller wants no more results."""
