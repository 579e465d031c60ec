"""Planning when the numbers are vague."""

from fuzzyplan.errors import ModelError, SolveError
from fuzzyplan.modeling import (
    Aggregator,
    CoefficientMethod,
    ConvexMinMax,
    Min,
    Model,
    RamikRimanek,
    Result,
    Side,
    WeightedAverage,
    about,
    at_least,
    at_most,
    using,
)
from fuzzyplan.numbers import FuzzyNumber, Trapezoidal, Triangular, from_skfuzzy
from fuzzyplan.solving import Progress

__version__ = "0.1.0"

__all__ = [
    "Aggregator",
    "CoefficientMethod",
    "ConvexMinMax",
    "FuzzyNumber",
    "Min",
    "Model",
    "ModelError",
    "Progress",
    "RamikRimanek",
    "Result",
    "Side",
    "SolveError",
    "Trapezoidal",
    "Triangular",
    "WeightedAverage",
    "about",
    "at_least",
    "at_most",
    "from_skfuzzy",
    "using",
]
