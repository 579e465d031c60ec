"""plan.json: a plan's rows and claims."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.options import EXPECTED_PROFIT
from fuzzyplan.mill.data.plan import Acceptance, Batch, PenaltyRound, Plan, Purchase, RangeSolve, Substitution
from fuzzyplan.mill.files.json_format import is_table, misspelt_keys


class Kind(NamedTuple):
    description: str
    holds: Callable[[Any], bool]


NUMBER = Kind("a number", lambda value: type(value) in (int, float) and abs(value) < 1e100)
DEGREE = Kind("a number from 0 to 1", lambda value: NUMBER.holds(value) and 0 <= value <= 1)
PAIR = Kind(
    "two numbers, the lower first",
    lambda value: (
        isinstance(value, list) and len(value) == 2 and all(map(NUMBER.holds, value)) and value[0] <= value[1]
    ),
)
TEXT = Kind("text in quotes", lambda value: isinstance(value, str))
DAYS = Kind("a whole number of 1 or more", lambda value: type(value) is int and value >= 1)
DATE = Kind('a date such as "2027-03-01"', lambda value: _date(value) is not None)
FLAG = Kind("true or false", lambda value: value in (True, False))

TABLES: dict[str, Any] = {
    "batches": Batch,
    "purchases": Purchase,
    "substitutions": Substitution,
    "accepted": Acceptance,
    "penalty_log": PenaltyRound,
    "range_solves": RangeSolve,
}
KEYS = {"from_grade": "from", "to_grade": "to"}
CELLS = {
    "day": Kind("a whole number", lambda value: NUMBER.holds(value) and value % 1 == 0),
    "count": NUMBER,
    "tons": NUMBER,
    "first": FLAG,
    "line": Kind(TEXT.description, lambda value: value is None or TEXT.holds(value)),
    **dict.fromkeys([*PenaltyRound._fields, "revenue"], NUMBER),
}
PROFITS = ("expected_profit", "profit_bound", "firm_expected_profit")
CLAIMS = {
    "status": TEXT,
    "cost": NUMBER,
    "bound": NUMBER,
    "satisfaction": NUMBER,
    "aggregator": Kind('"min" or "convex"', lambda value: value in ("min", "convex")),
    "gamma": DEGREE,
    "order_band": PAIR,
    "cost_range": PAIR,
    "profit_range": PAIR,
    "firm_cost": NUMBER,
    "objective": Kind(f'"{EXPECTED_PROFIT}"', lambda value: value == EXPECTED_PROFIT),
    **dict.fromkeys(PROFITS, NUMBER),
    "theta": DEGREE,
    "partial_batches": FLAG,
    "first_date": DATE,
    "as_of": DAYS,
    "window": DAYS,
    "lookahead": TEXT,
    "closing_backlog": NUMBER,
    "notes": Kind("a list of texts", lambda value: isinstance(value, list) and all(map(TEXT.holds, value))),
    "costs": Kind(
        "numbers by name", lambda value: isinstance(value, dict) and all(map(NUMBER.holds, value.values()))
    ),
}
# In a file of an earlier version, keys of these names are the user's own.
SINCE = {
    **dict.fromkeys(["as_of", "window", "lookahead", "closing_backlog", "penalty_log", "profit_range"], 2),
    **dict.fromkeys(["first_date", "line", "range_solves", "objective", *PROFITS], 3),
}


def plan_document(plan: Plan) -> dict[str, Any]:
    """None stands for a key that is left out."""
    document = {field.name: getattr(plan, field.name) for field in fields(plan) if field.name != "firm"}
    document |= {"costs": dict(plan.costs), "partial_batches": plan.partial_batches or None}
    document["first_date"] = plan.first_date and plan.first_date.isoformat()
    for table in TABLES:
        document[table] = [
            {KEYS.get(name, name): cell for name, cell in row._asdict().items()} for row in document[table]
        ]
    return document | {
        table: document[table] or None for table in ("accepted", "penalty_log", "range_solves")
    }


def plan_from(document: Mapping[str, Any]) -> Plan:
    document = {key: value for key, value in document.items() if value is not None}
    foreign = {key for key, version in SINCE.items() if version > document.get("format_version", 1)}
    if "format_version" not in document:
        # Other programs write plans too, and state no version.
        foreign -= {"line", "first_date"} if _date(document.get("first_date")) else {"line"}
    document = {key: value for key, value in document.items() if key not in foreign}
    if faults := list(_faults(document, foreign)):
        raise DataError(faults)
    claims: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in document.items()
        if key in CLAIMS
    }
    claims["first_date"] = _date(claims.get("first_date"))
    tables: dict[str, Any] = {
        table: tuple(
            row_type(
                **{
                    name: row[key]
                    for name in _columns(row_type, foreign)
                    if (key := KEYS.get(name, name)) in row
                }
                | ({"day": int(row["day"])} if "day" in row_type._fields else {})
            )
            for row in document.get(table, [])
        )
        for table, row_type in TABLES.items()
    }
    return Plan(**claims | tables)


def _columns(row_type: Any, foreign: set[str]) -> list[str]:
    return [*row_type._fields, *["line"] * (row_type is Batch and "line" not in foreign)]


def _date(text: Any) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text)
    except (TypeError, ValueError):
        return None


def _faults(document: Mapping[str, Any], foreign: set[str]) -> Iterator[str]:
    remarks = ("notes", "costs")  # Nothing is lost if these are misspelt.
    yield from misspelt_keys(
        document.keys() - remarks, [key for key in [*CLAIMS, *TABLES] if key not in {*remarks, *foreign}]
    )
    if "batches" not in document:
        yield '"batches" is missing. Is this a plan?'
    if "satisfaction" in document and "cost_range" not in document:
        yield '"cost_range" is missing, and a satisfaction is measured against it.'
    for key, kind in CLAIMS.items():
        if key in document and not kind.holds(document[key]):
            yield f"{key} must be {kind.description}, not {document[key]!r}."
    for table, row_type in TABLES.items():
        rows = document.get(table, [])
        if not is_table(rows):
            yield f"{table} must be a list of rows, each in {{ }}."
            continue
        for place, row in enumerate(rows):
            for name in _columns(row_type, foreign):
                key, kind = KEYS.get(name, name), CELLS.get(name, TEXT)
                if key not in row and name not in ("first", "line"):
                    yield f'{table}[{place}] has no "{key}".'
                elif (
                    key in row
                    and not kind.holds(row[key])
                    and (row_type, key, row[key]) != (RangeSolve, "cost", None)
                ):
                    yield f'{table}[{place}]: "{key}" must be {kind.description}, not {row[key]!r}.'
