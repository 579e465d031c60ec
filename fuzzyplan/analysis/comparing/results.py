"""What each way of solving came to in the same draws, and how that differs from the firm plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import cvxpy as cp
import numpy as np

from fuzzyplan.analysis.comparing.ways import FIRM
from fuzzyplan.analysis.display import as_text
from fuzzyplan.analysis.stress.estimates import FEWEST_FOR_WORST, Estimate, change_of_share, worst_terms
from fuzzyplan.analysis.stress.results import Stress, share_of
from fuzzyplan.arrays import Flags, Floats
from fuzzyplan.errors import ModelError
from fuzzyplan.labels.keys import Keys
from fuzzyplan.labels.naming import entry_names
from fuzzyplan.modeling import Result
from fuzzyplan.text import quoted_list

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

UNKNOWN = (np.nan, np.nan, np.nan)
UNCHARGED = (
    "Breaking or bending a rule costs nothing here, so read each gain beside fails and fully_met. "
    "To charge for a miss, put fp.expected into the model's objective."
)


def with_intervals(*measures: str) -> list[str]:
    return [measure + end for measure in measures for end in ("", "_low", "_high")]


OF_OBJECTIVES = with_intervals("mean", "worst", "gain", "worst_gain")
OF_RULES = [*with_intervals("fails", "extra_fails"), "fully_met"]


class CrispRows(NamedTuple):
    """A constraint with nothing to draw, whose rows fail or need their tolerance in every draw or in none."""

    keys: Keys | None
    fails: Flags
    bends: Flags


class Played(NamedTuple):
    """`note` says why there is no `stress`."""

    status: str
    note: str
    result: Result | None = None
    stress: Stress | None = None
    crisp: Mapping[str, CrispRows] = {}

    def least_met(self) -> float:
        """NaN unless some row could give way."""
        if not (result := self.result):
            return np.nan
        rows = [each.membership for each in result._reached if each.name not in result._objective_names]
        return min((float(np.min(each, initial=1)) for each in rows), default=np.nan)

    def failures(self) -> tuple[Any, bool]:
        """The draws in which any fuzzy row fails, eight to a byte, and whether a crisp row fails in all."""
        assert self.stress
        each, bends = self.stress._outcomes
        failing = np.bitwise_or.reduce(np.vstack([0 * bends, *each]))
        return failing, any(rows.fails.any() for rows in self.crisp.values())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MethodComparison:
    """Several answers to one model, in the same draws. All intervals are of 95% confidence."""

    _played: Mapping[str, Played]
    _senses: Mapping[str, int]
    _is_priced: bool
    _identity: object
    _parameters: Mapping[cp.Parameter, Any]

    @property
    def results(self) -> Mapping[str, Result]:
        """The result of each method that was solved, by name."""
        return MappingProxyType({name: own.result for name, own in self._played.items() if own.result})

    @property
    def stresses(self) -> Mapping[str, Stress]:
        """The stress test of each method that has an answer, by name, with its objectives in every draw."""
        return MappingProxyType({name: own.stress for name, own in self._played.items() if own.stress})

    @property
    def draws(self) -> int:
        """How many draws each answer met, or 0 if there is no answer."""
        return next((stress.draws for stress in self.stresses.values()), 0)

    @property
    def notes(self) -> tuple[str, ...]:
        """Why a method has no figures, and what else to know in reading them."""
        notes = [f'"{name}": {own.note}' for name, own in self._played.items() if own.note]
        notes += [note for stress in self.stresses.values() for note in stress.notes]
        if self.draws and not self._played[FIRM].stress:
            notes.append("The firm plan has no answer, so there are no differences from it.")
        if self._senses and 0 < self.draws < FEWEST_FOR_WORST:
            notes.append(f"The worst 5% are left empty, since they need {FEWEST_FOR_WORST} draws or more.")
        is_free = self._senses and not self._is_priced and self._played[FIRM].stress
        if is_free and any(self._overall(own)[-1] < 1 for own in self._played.values()):
            notes.append(UNCHARGED)
        return tuple(dict.fromkeys(notes))

    def table(self) -> pd.DataFrame:
        """A row for each method and objective, with `method`, `status` and `objective`.

        `mean` and `worst` are the objective's mean over all draws and over its worst 5%. `gain` and
        `worst_gain` are how much better those are than the firm plan's. `fails` is the share of draws that
        break any rule, and `extra_fails` is that less the firm plan's. Each has its interval in columns that
        end in `_low` and `_high`. `fully_met` is the share that need no tolerance. `least_met` is the
        least membership of a flexible row as the method itself reads it, and `note` says why a row is empty.
        """
        import pandas as pd

        rows = [
            (
                method,
                own.status,
                name,
                *self._measures(own, name),
                *self._overall(own),
                own.least_met(),
                own.note,
            )
            for method, own in self._played.items()
            for name in self._senses or [""]
        ]
        return pd.DataFrame(
            rows, columns=["method", "status", "objective", *OF_OBJECTIVES, *OF_RULES, "least_met", "note"]
        )

    def rule_table(self) -> pd.DataFrame:
        """A row for each method and each row of a rule: `method`, `name`, `entry`, and its failures.

        Those are as in `table`. A row with no fuzzy number is listed only if an answer bends or breaks it.
        """
        import pandas as pd

        columns = ["method", "name", "entry", *OF_RULES]
        parts = [
            pd.DataFrame(
                dict(zip(columns, [method, *map(list, zip(*named, strict=True)), *figures], strict=True))
            )
            for method in self.stresses
            for named, figures in self._rules(self._played[method])
            if named
        ]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)

    def plot(
        self, ax: Axes | None = None, *, objective: str | None = None, fails: bool = False, **style: Any
    ) -> Axes:
        """Draw each method's mean and worst 5% of an `objective`, the first by default, with intervals.

        With `fails`, or with no objective, it draws the chance of breaking any rule instead. `style` takes
        `label` and Matplotlib's line keywords.
        """
        from fuzzyplan.plots.methods import draw_methods

        if objective is not None and objective not in self._senses:
            has = quoted_list(list(self._senses)) or "none"
            raise ModelError(f'The model has no objective named "{objective}". It has {has}.')
        name, table = objective or next(iter(self._senses), ""), self.table()
        table = table[table["objective"] == name]
        shares, means, worst = (table[with_intervals(each)].to_numpy() for each in ("fails", "mean", "worst"))
        unit = (
            "" if fails or not name else f"{name} ({'less' if self._senses[name] > 0 else 'more'} is better)"
        )
        rows = list(zip(table["method"], table["status"], strict=True))
        return draw_methods(rows, shares, means, worst, unit, self.draws, ax, style)

    def __repr__(self) -> str:
        shown = ["method", "status", *["objective"] * (len(self._senses) > 1), "mean", "worst"]
        table = self.table()[[*shown, *with_intervals("gain"), "fails", "fully_met", "least_met"]]
        return as_text(f"The same {self.draws:,} draws for every method", "finished", table, self.notes)

    def _measures(self, own: Played, name: str) -> list[float]:
        ours, firm = (self._terms(each, name) for each in (own, self._played[FIRM]))
        # Terms are signed so that more is better, and a mean goes back to the objective's own sign.
        means = [None if terms is None else -self._senses[name] * terms for terms in ours]
        gains = [
            None if a is None or b is None else _difference(a, b) for a, b in zip(ours, firm, strict=True)
        ]
        return [
            end + 0.0 for each in means + gains for end in (UNKNOWN if each is None else Estimate.of(each))
        ]

    def _terms(self, own: Played, name: str) -> tuple[Floats | None, Floats | None]:
        """By draw, what averages to the mean and to the worst 5%."""
        if not (own.stress and name and np.isfinite(values := own.stress.objectives[name]).all()):
            return None, None
        values = -self._senses[name] * values
        return values, worst_terms(values) if values.size >= FEWEST_FOR_WORST else None

    def _overall(self, own: Played) -> list[float]:
        if not own.stress:
            return [np.nan] * len(OF_RULES)
        (ours, always), draws, firm = own.failures(), self.draws, self._played[FIRM]
        count, change = draws if always else _count(ours), UNKNOWN
        if firm.stress:
            theirs, firm_always = firm.failures()
            other = draws if firm_always else _count(theirs)
            both = min(count, other) if always or firm_always else _count(ours & theirs)
            change = (0, 0, 0) if own is firm else change_of_share(count - both, other - both, draws)
        bent = any(rows.bends.any() for rows in own.crisp.values())
        met = 0 if bent else 1 - _count(own.stress._outcomes.bends) / draws
        return list(map(float, (*share_of(count, draws), *change, met)))

    def _rules(self, own: Played) -> Iterator[tuple[list[Any], list[Any]]]:
        """For each constraint, its rows' names and a column for each of `OF_RULES`."""
        assert own.stress
        draws, firm = self.draws, self._played[FIRM]
        for place, (rows, ours) in enumerate(
            zip(own.stress._rows, own.stress._outcomes.failures, strict=True)
        ):
            change = UNKNOWN
            if firm.stress:
                theirs = firm.stress._outcomes.failures[place]
                more, fewer = _count(ours & ~theirs), _count(theirs & ~ours)
                change = (0.0, 0.0, 0.0) if own is firm else change_of_share(more, fewer, draws)
            named = entry_names(rows.name, np.shape(rows.tally.bends), rows.keys)
            yield named, [*share_of(_count(ours), draws), *change, 1 - np.ravel(rows.tally.bends) / draws]
        for name, (keys, fails, bends) in own.crisp.items():
            listed = np.any([each.crisp[name].bends for each in self._played.values() if each.stress], axis=0)
            if listed.any():
                share = fails[listed].astype(float)
                extra = share - firm.crisp[name].fails[listed] if firm.stress else np.nan
                named = list(compress(entry_names(name, fails.shape, keys), listed.ravel()))
                yield named, [*[share] * 3, *[extra] * 3, 1.0 - bends[listed]]


def _difference(ours: Floats, theirs: Floats) -> Floats:
    """Without what rounding leaves between two solves of one plan."""
    return np.where(np.isclose(ours, theirs, rtol=1e-10, atol=0), 0, ours - theirs)


def _count(bits: Any) -> Any:
    return np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
