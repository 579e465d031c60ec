"""Models over CVXPY expressions: declare, read the fuzzy numbers, aggregate, solve, explain."""

from fuzzyplan.modeling.aggregators import Aggregator, ConvexMinMax, Min
from fuzzyplan.modeling.coefficients import CoefficientMethod, RamikRimanek, WeightedAverage
from fuzzyplan.modeling.constraints import about, at_least, at_most, using
from fuzzyplan.modeling.model import Model
from fuzzyplan.modeling.result import Result
from fuzzyplan.modeling.sides import Side

__all__ = [
    "Aggregator",
    "CoefficientMethod",
    "ConvexMinMax",
    "Min",
    "Model",
    "RamikRimanek",
    "Result",
    "Side",
    "WeightedAverage",
    "about",
    "at_least",
    "at_most",
    "using",
]
