"""Draw algorithm.png, the sketch of a jump. It is not to scale: real strips are far thinner."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

CELLS, BAND, FLOOR, CLEAR = 8, 36, 24, 16
BLUE, ORANGE = "#d3e5f5", "#fbdcb8"

figure, ax = plt.subplots(figsize=(7, 4.4), layout="constrained")
cuts = np.arange(CELLS + 1)
lower, upper = cuts, cuts + BAND
ceiling, floor = upper[1], FLOOR + 1.4 * cuts

ax.fill([0, CELLS, CELLS, 0], [CELLS - 1, CLEAR, ceiling, upper[0]], color=BLUE)
ax.fill_between(cuts, lower, CLEAR, step="post", color=ORANGE, alpha=0.6, linewidth=0)
times = np.linspace(0, CELLS, 800)
above = np.interp(times, cuts, floor), np.ceil(times) + BAND
ax.fill_between(times, *above, color=ORANGE, alpha=0.6, linewidth=0)
for cut in cuts:
    ends = cut in (0, CELLS)
    ax.vlines(
        [cut, cut], [-3, upper[cut]], [lower[cut], BAND + CELLS + 3], color="0.2", linewidth=2.5
    )
    totals = np.arange(lower[cut], upper[cut] + 1)
    computed = totals if ends else totals[(totals < CLEAR) | (totals > floor[cut])]
    ax.plot(np.full(len(computed), cut), computed, ".", color="0.35", markersize=2.5)

ax.annotate("", (CELLS - 0.1, 25), (0.1, 17), arrowprops={"arrowstyle": "->", "color": "#1f5f99"})
box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}
for x, y, text in (
    (3.0, 24.4, "the jump: one step over all the cells"),
    (3.5, 11, "lower strip"),
    (4.5, 35, "upper strip"),
    (6.5, 1, "lower limits"),
    (1.5, 43, "upper limits"),
):
    ax.text(x, y, text, ha="center", va="center", bbox=box)
ax.annotate("", (2, -1.5), (3, -1.5), arrowprops={"arrowstyle": "<->"})
ax.text(2.5, -0.7, "a cell", ha="center", fontsize=9)
ax.text(-0.12, FLOOR, "floor", ha="right", va="center")
ax.text(CELLS + 0.12, ceiling, "ceiling", va="center")
ax.set(xlim=(-0.9, CELLS + 1), ylim=(-3, BAND + CELLS + 3), xticks=cuts, yticks=[])
ax.set(xlabel="the cuts of one stretch (a dot is an entry that is computed)")
ax.set(ylabel="total of points up to the cut")
ax.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).with_name("algorithm.png"), dpi=100)
