"""One point's work, turned into a row of plain values where it was done."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from fuzzyplan.analysis.sweeps.grids import Row, is_cell, plain
from fuzzyplan.errors import ModelError
from fuzzyplan.modeling import Model, Result
from fuzzyplan.solving.interrupts import Request, deferring_interrupts


def evaluate(function: Callable[..., Any], values: Mapping[str, Any]) -> Row:
    with _ending_on_interrupt():
        try:
            row = _row(function(**values))
        except Exception as error:
            return failure(error)
    if shared := row.keys() & values.keys():
        return failure(ModelError(f'"{min(shared)}" is both varied and returned. Rename one.'))
    return row


def failure(error: BaseException) -> Row:
    return {"status": "error", "note": f"{type(error).__name__}: {error}".removesuffix(": ")}


def _row(outcome: Any) -> Row:
    if isinstance(outcome, Model):
        outcome = outcome.solve()
    if isinstance(outcome, Result):
        outcome = _figures(outcome)
    if not isinstance(outcome, Mapping):
        raise ModelError(
            f"The function must return a Model, a Result or a dictionary, not {type(outcome).__name__}."
        )
    row = {"status": "done"} | {str(name): plain(value) for name, value in outcome.items()}
    for name, value in row.items():
        if not is_cell(value):
            raise ModelError(f'"{name}" must be one number or text, not {type(value).__name__}.')
    return row


def _figures(result: Result) -> dict[str, Any]:
    objectives = {"objective": result.objective}
    if isinstance(result.objective, tuple):
        objectives = {f"objective_{place}": value for place, value in enumerate(result.objective)}
    return {
        "status": result.status,
        **{name: value for name, value in objectives.items() if value is not None},
        "satisfaction": result.satisfaction,
        "note": " ".join(result.notes),
    }


class _Impatient(Request):
    """A function that is not in a solver never looks at the request, so a second Ctrl-C is not deferred."""

    def __call__(self, *_: object) -> None:
        if self.made:
            raise KeyboardInterrupt
        super().__call__()


@contextmanager
def _ending_on_interrupt() -> Iterator[None]:
    """A solve answers Ctrl-C with its best so far, which must not pass for a finished point."""
    before = signal.getsignal(signal.SIGINT)
    with deferring_interrupts() as request:
        if signal.getsignal(signal.SIGINT) is request and request is not before:
            request = _Impatient()
            signal.signal(signal.SIGINT, request)
        yield
    if request.made:
        raise KeyboardInterrupt
