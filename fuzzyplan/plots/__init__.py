"""Matplotlib figures, drawn from plain arrays. Each takes `ax` and returns it."""

from fuzzyplan.plots.memberships import Lane, draw_memberships
from fuzzyplan.plots.numbers import draw_numbers

__all__ = ["Lane", "draw_memberships", "draw_numbers"]
