"""The errors that fuzzyplan raises on purpose."""


class ModelError(ValueError):
    """A number, model or setting that cannot mean anything as written."""


class SolveError(RuntimeError):
    """The solver broke down on a valid model. An infeasible model is a status, not an error."""
