"""A run's first good plan, written beside the search that goes on."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from fuzzyplan.errors import DataError

if TYPE_CHECKING:
    from fuzzyplan.mill import Plan

# A run that ends this soon after its draft need not write its files twice.
SECONDS_TO_WAIT = 1.0


@contextmanager
def writing_drafts(write: Callable[[Plan], str]) -> Iterator[Callable[[Plan], None]]:
    """`write` says what it wrote. No draft is being written once the block has ended."""
    timers: list[threading.Timer] = []

    def save(plan: Plan) -> None:
        # The final plan meets the same fault, and then it is reported.
        with suppress(DataError):
            print(f"{write(plan)} The search goes on, and Ctrl-C keeps the best so far.", file=sys.stderr)

    def on_draft(plan: Plan) -> None:
        timers.append(threading.Timer(SECONDS_TO_WAIT, save, [plan]))
        timers[-1].start()

    try:
        yield on_draft
    finally:
        for timer in timers:
            timer.cancel()
            while timer.is_alive():
                # The final plan is at hand, and must not be lost to an impatient Ctrl-C.
                with suppress(KeyboardInterrupt):
                    timer.join(0.05)
