"""What follows from a plan, worked out once for the workbook, the report and the figures."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.data.quantities import TONS, Floats
from fuzzyplan.mill.simulation.audit import audit_of
from fuzzyplan.mill.simulation.money import CLOSING, SUBSTITUTION, account
from fuzzyplan.mill.simulation.replay import Replay
from fuzzyplan.mill.simulation.shipments import Shipment, shipments


class Ledger:
    """Arrays are tons by bar, grade and day, at the day's end."""

    def __init__(self, mill: Mill, plan: Plan) -> None:
        if not isinstance(mill, Mill) or not isinstance(plan, Plan):
            raise DataError(
                "This takes a Mill and then a Plan. read_mill and read_plan give them from files."
            )
        if plan.status not in ("optimal", "feasible"):
            raise DataError(f'There is no plan to show, because the status is "{plan.status}".')
        self.mill, self.plan = mill.known_on(plan.as_of or 1), plan
        self.is_revised = bool(mill.revisions)
        self.replay = Replay(self.mill, plan)
        if self.replay.unsound_rows:
            raise DataError(self.replay.unsound_rows)
        self.audit = audit_of(self.replay, may_end_late=plan.closing_backlog is not None)
        self.bars_held = _positive(self.replay.net_stock)
        self.late = _positive(-self.replay.net_stock)
        owed = np.maximum(self.mill.opening_backlog - self.mill.opening_bars, 0)
        self.delivered = self.replay.accepted - np.diff(self.late, prepend=owed[..., None])
        self.timetable, self.account = self.replay.timetable(), account(self.replay)

    @cached_property
    def shipments(self) -> list[Shipment]:
        return shipments(self.replay)

    @cached_property
    def firm(self) -> Ledger | None:
        """That of the firm plan, which a flexible plan has until it is written to a file."""
        return Ledger(self.mill, self.plan.firm) if self.plan.firm else None

    def stocks(self) -> dict[str, Floats]:
        """Tons in all, at the end of each day."""
        held = {
            "Billets in the yard": _positive(self.replay.yard),
            "Bars in stock": self.bars_held,
            "Orders late": self.late,
        }
        return {name: tons.sum(axis=(0, 1)) for name, tons in held.items()}

    @property
    def saving(self) -> float | None:
        """Against filling the orders as placed, if that cost is known."""
        return None if self.plan.firm_cost is None else self.plan.firm_cost - self.audit.cost

    def trade(self) -> dict[str, float]:
        """What bending the orders gains and loses against the firm plan. The last is the sum."""
        if self.saving is None:
            return {}
        seen = self.audit
        parts = {"Saving in cost": self.saving, "Revenue given up": -seen.revenue_given_up}
        if round(seen.extra_revenue):
            parts["Extra revenue"] = seen.extra_revenue
        accepted = float(np.sum(self.replay.accepted * self.mill.price))
        if round(accepted - seen.revenue):
            parts["Revenue still late"] = seen.revenue - accepted
        if self.firm is None:
            return parts | {"Change in profit": sum(parts.values())}
        for name, part in {
            "Change in closing stock": CLOSING,
            "Substitution, not a loss": SUBSTITUTION,
        }.items():
            if round(change := self.account[part] - self.firm.account[part]):
                parts[name] = change
        return parts | {"Profit with stock": seen.profit_with_stock - self.firm.audit.profit_with_stock}


def _positive(tons: Floats) -> Floats:
    return np.where(tons > TONS, tons, 0.0)
