"""The membership functions of an array of fuzzy numbers."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from fuzzyplan.arrays import Floats, subscript

MOST_IN_A_LEGEND = 10


def draw_numbers(
    levels: Floats,
    lower: Floats,
    upper: Floats,
    shape: tuple[int, ...],
    ax: Axes | None,
    style: Mapping[str, Any],
) -> Axes:
    """`lower` and `upper` have a row for each level and a column for each entry."""
    if ax is None:
        _, ax = plt.subplots(figsize=(6, 3), layout="constrained")
    heights = np.concatenate([levels, levels[::-1]])
    for index, outline in zip(np.ndindex(shape), np.concatenate([lower, upper[::-1]]).T, strict=True):
        label = f"{style.get('label', '')}{subscript(index)}"
        (line,) = ax.plot(outline, heights, **{**style, "label": label})
        ax.fill(outline, heights, color=line.get_color(), alpha=0.12, linewidth=0)
    ax.set(ylim=(0, 1.05), ylabel="membership")
    ax.spines[["top", "right"]].set_visible(False)
    if 0 < len(ax.get_legend_handles_labels()[1]) <= MOST_IN_A_LEGEND:
        for text in ax.legend(frameon=False).get_texts():
            text.set_parse_math(False)
    return ax
