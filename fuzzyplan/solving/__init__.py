"""A crisp `cp.Problem` in, a verified answer out."""

from fuzzyplan.solving.answer import Answer, Progress, Status, StopReason, Values
from fuzzyplan.solving.jobs import Clock, side_by_side
from fuzzyplan.solving.settings import Benders, Settings, Solver
from fuzzyplan.solving.solve import solve

__all__ = [
    "Answer",
    "Benders",
    "Clock",
    "Progress",
    "Settings",
    "Solver",
    "Status",
    "StopReason",
    "Values",
    "side_by_side",
    "solve",
]
