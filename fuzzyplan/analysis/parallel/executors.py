"""Local processes and Dask clusters behind one executor."""

from __future__ import annotations

import logging
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import Pipe
from typing import Any, TypeVar
from weakref import WeakSet

from fuzzyplan.analysis.parallel.serialization import PackedCall, run_packed
from fuzzyplan.analysis.parallel.waiting import as_finished
from fuzzyplan.arrays import check_count
from fuzzyplan.errors import ModelError

SECONDS_TO_CONNECT = 5
# Each worker has a core, so its linear algebra must not start a thread on every other core too.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}

Value = TypeVar("Value")


@contextmanager
def workers(count: int | None = None, *, scheduler: str | None = None) -> Iterator[Executor]:
    """An executor on `count` local processes, by default one a core, or on the Dask cluster at an address.

    It takes lambdas and CVXPY objects, and needs no main guard. Leaving the block waits for the work that
    was submitted; an exception abandons it. A cluster is left running.
    """
    if count is not None:
        check_count("The number of workers", count, 1)
    if count is not None and scheduler is not None:
        raise ModelError("A cluster has its own workers. Give a number of workers or a scheduler, not both.")
    with _processes(count) if scheduler is None else _cluster(scheduler) as pool:
        yield pool
        pool.shutdown()


class _Packing(Executor):
    """Packing also hides a call's keywords from Dask, which would take `key` or `workers` for its own.

    `why_broken` gives the reason, if there is one, that the pool can do no more work.
    """

    def __init__(self, pool: Executor, why_broken: Callable[[], str | None] = lambda: None) -> None:
        self._pool, self._why_broken = pool, why_broken
        self._futures: WeakSet[Future[Any]] = WeakSet()

    def submit(self, function: Callable[..., Value], /, *arguments: Any, **keywords: Any) -> Future[Value]:
        call = PackedCall(partial(function, *arguments, **keywords))
        if reason := self._why_broken():
            raise BrokenExecutor(reason)
        future = self._pool.submit(run_packed, call)
        future.why_cancelled = self._why_broken  # type: ignore[attr-defined]
        future.add_done_callback(_stay_cancelled)
        self._futures.add(future)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        futures = list(self._futures)
        for future in futures if cancel_futures else ():
            future.cancel()
        if wait:
            list(as_finished(futures))
        if not self._why_broken():
            self._pool.shutdown(wait)


def _stay_cancelled(future: Future[Any]) -> None:
    """Before it kills its workers, loky fails every waiting future, and breaks down on a cancelled one."""
    if future.cancelled():
        future.set_exception = lambda exception: None  # type: ignore[method-assign]


@contextmanager
def _processes(count: int | None) -> Iterator[Executor]:
    import loky

    # Being local, this travels by value, so a worker runs it before the slow import of this package.
    def prepare(lifeline: Any) -> None:
        def end_with_parent() -> None:
            # Nothing is ever sent, so the pipe stirs only when its other end closes.
            with suppress(OSError):
                while not lifeline.poll(60):
                    pass
            os._exit(1)

        # A terminal sends Ctrl-C to the workers too, but it is for their parent to end them.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=end_with_parent, daemon=True).start()

    theirs, ours = Pipe(duplex=False)
    with theirs, ours:
        pool = loky.ProcessPoolExecutor(
            int(count or loky.cpu_count()),
            initializer=loky.wrap_non_picklable_objects(prepare),
            initargs=(theirs,),
            env=ONE_THREAD,
        )
        try:
            yield _Packing(pool)
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    example = "an address such as tcp://10.0.0.5:8786"
    if not isinstance(address, str) or not address.strip():
        raise ModelError(f"The scheduler must be {example}, not {address!r}.")
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise ModelError('A scheduler needs Dask. Install it: pip install "fuzzyplan[cluster]"') from None
    try:
        # A client that is given a malformed address hangs as it closes.
        get_address_host_port(address)
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except OSError:
        raise ModelError(
            f"No Dask scheduler answered at {address} within {SECONDS_TO_CONNECT:g} seconds. "
            "Check the address, and that `dask scheduler` is running there."
        ) from None
    except ValueError as error:
        raise ModelError(f"The scheduler must be {example}, not {address!r} ({error}).") from None

    def why_broken() -> str | None:
        return None if client.status == "running" else f"The Dask scheduler at {address} was lost."

    with client:
        if not client.nthreads():
            logging.getLogger("fuzzyplan").warning("Waiting for a worker to join %s.", address)
        yield _Packing(client.get_executor(pure=False), why_broken)
