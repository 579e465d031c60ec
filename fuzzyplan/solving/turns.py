"""CVXPY keeps values in its variables, so threads that share them take turns, except inside the solver."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Seat(threading.local):
    """`lock` is shared by the threads that take turns with this one, if there are any."""

    lock: "threading.Lock | None" = None
    has_turn = False


_seat = _Seat()


def shared_lock() -> threading.Lock:
    return _seat.lock or threading.Lock()


def join(lock: threading.Lock) -> None:
    _seat.lock = lock


@contextmanager
def taking_a_turn() -> Iterator[None]:
    if _seat.lock is None or _seat.has_turn:
        yield
        return
    with _seat.lock:
        _seat.has_turn = True
        try:
            yield
        finally:
            _seat.has_turn = False


@contextmanager
def giving_way() -> Iterator[None]:
    if _seat.lock is None or not _seat.has_turn:
        yield
        return
    _seat.has_turn = False
    _seat.lock.release()
    try:
        yield
    finally:
        _seat.lock.acquire()
        _seat.has_turn = True
