"""A result as tables, text and HTML."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyplan.arrays import subscript
from fuzzyplan.labels.naming import entry_name, entry_names, keys_of, printed_alike
from fuzzyplan.modeling.compared import SENSES, Compared
from fuzzyplan.modeling.reached import Reached
from fuzzyplan.solving import Values

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS_SHOWN = 20
MEASURES = ["value", "limit", "below", "above", "membership"]
# Cells under a header, and a line on what they leave out.
Table = tuple[list[list[str]], str]


def variable_table(values: Values) -> pd.DataFrame:
    import pandas as pd

    rows = [
        (*named, number)
        for variable, value in values.items()
        for named, number in zip(
            entry_names(variable.name(), value.shape, keys_of(variable)), value.flat, strict=True
        )
    ]
    return printed_alike(pd.DataFrame(rows, columns=["variable", "entry", "value"]))


def membership_table(all_reached: Sequence[Reached]) -> pd.DataFrame:
    import pandas as pd

    rows = [
        (*named, *measures)
        for reached in all_reached
        for named, *measures in zip(
            reached.names, *(getattr(reached, each).flat for each in MEASURES), strict=True
        )
    ]
    return printed_alike(pd.DataFrame(rows, columns=["name", "entry", *MEASURES]))


def as_text(facts: Mapping[str, Any], tables: Sequence[Table], notes: Sequence[str]) -> str:
    blocks = ["\n".join(f"{name:<14}{_figure(fact)}" for name, fact in facts.items())]
    for rows, footer in tables:
        first, *rest = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["  ".join([label.ljust(first), *map(str.rjust, cells, rest)]) for label, *cells in rows]
        blocks.append("\n".join([*lines, footer]).rstrip())
    return "\n\n".join([*blocks, *notes])


def as_html(facts: Mapping[str, Any], tables: Sequence[Table], notes: Sequence[str]) -> str:
    def paragraph(text: str) -> str:
        return f"<p>{html.escape(text)}</p>" if text else ""

    blocks = [
        f"<p>{' · '.join(f'{name} <b>{html.escape(_figure(fact))}</b>' for name, fact in facts.items())}</p>"
    ]
    blocks += [html_table(rows) + paragraph(footer) for rows, footer in tables]
    return in_notebook(*blocks, *map(paragraph, notes))


def html_table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the header."""

    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row(cells, "td") for cells in rows[1:])
    return f"<table><thead>{row(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"


def in_notebook(*blocks: str) -> str:
    """The two classes keep a notebook from reading dollar signs in names as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'


def _least_satisfied(table: pd.DataFrame, most: int) -> pd.DataFrame:
    return table.nsmallest(most, "membership").sort_index()


def tables(values: Values, reached: Sequence[Reached], compared: Sequence[Compared]) -> list[Table]:
    """The tables worth printing."""
    tables = []
    if any(part.membership.size for part in reached):
        table = membership_table(reached)
        rows = [
            [
                row["name"] + subscript(row["entry"]),
                _figure(row["value"]),
                _wish(row),
                f"{row['membership']:.4f}",
            ]
            for row in _least_satisfied(table, MOST_ROWS_SHOWN).to_dict("records")
        ]
        footer = f"The least satisfied of {len(table)} rows; membership_table() has all."
        tables.append(([["", "value", "wanted", "membership"], *rows], footer * (len(table) > len(rows))))
    if rigid := [part for part in compared if part.is_rigid and part.left.size]:
        tables.append(_tightest_comparisons(rigid))
    if values:
        table = variable_table(values)
        shown = table if len(table) <= MOST_ROWS_SHOWN else table[table["value"] != 0].head(MOST_ROWS_SHOWN)
        rows = [
            [row["variable"] + subscript(row["entry"]), _figure(row["value"])]
            for row in shown.to_dict("records")
        ]
        footer = f"The first nonzero of {len(table)} entries; variable_table() has all."
        tables.append(([["variable", "value"], *rows], footer * (len(table) > len(rows))))
    return tables


def _tightest_comparisons(parts: Sequence[Compared]) -> Table:
    """Of each row, the comparison with the least slack."""
    rows = [
        (round(slack[line, row], 9), at, row, line)
        for at, part in enumerate(parts)
        for slack in [part.slack]
        for row, line in enumerate(slack.round(9).argmin(axis=0))
    ]
    cells = [["", "tightest comparison", "left", "", "right", "slack"]]
    for slack, at, row, line in sorted(sorted(rows)[:MOST_ROWS_SHOWN], key=lambda each: each[1:]):
        part = parts[at]
        name, entry = entry_name(part.name, part.shape, part.keys, row)
        sides = part.left[line, row], SENSES[part.ways[line]], part.right[line, row]
        cells.append([name + subscript(entry), part.captions[line], *map(_figure, [*sides, slack])])
    footer = f"The tightest of {len(rows)} fuzzy rows; comparison_table() has all."
    return cells, footer * (len(rows) > MOST_ROWS_SHOWN)


def _wish(row: Mapping[Any, Any]) -> str:
    limit, below, above = (_figure(row[measure]) for measure in ("limit", "below", "above"))
    if np.isinf(row["below"]):
        return f"at most {limit} (+{above})"
    return f"at least {limit} (-{below})" if np.isinf(row["above"]) else f"about {limit} (-{below}, +{above})"


def _figure(fact: Any) -> str:
    if isinstance(fact, str | tuple):
        return fact if isinstance(fact, str) else ", ".join(map(_figure, fact))
    return f"{fact:,.2f}" if abs(fact) >= 1e4 else f"{round(fact, 9) + 0.0:,.6g}"
