"""Drawing so that several calls can share one axes: own colours, one band and one legend."""

import hashlib
import math
import weakref
from typing import TYPE_CHECKING, Any

import numpy as np

from .._infra import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

RED = "tab:red"  # kept for what lies outside a band
MARKS = OUTSIDE, OFF_SCALE = "Outside the band", "Off the scale"
BAND: dict[str, Any] = {"color": "0.5", "alpha": 0.25, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": "0.35", "linewidth": 0.8}
HEADROOM = 0.08  # what is off the scale is drawn this share of the range beyond all the rest
MOST_VECTOR_MARKS = 20_000  # more become a bitmap, also in a PDF or SVG

# The bands and guides that were drawn, each with a digest of what it shows.
_SHOWN: "weakref.WeakKeyDictionary[Artist, bytes]" = weakref.WeakKeyDictionary()


def axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ModuleNotFoundError as error:
        raise ImportError("ordstat_cy.plot needs Matplotlib: pip install matplotlib") from error
    return pyplot.subplots()[1]


def band_label(level: float, approximate: bool = False) -> str:
    from matplotlib import rcParams

    percent = r"\%" if rcParams["text.usetex"] else "%"  # which starts a comment in TeX
    return f"{100 * level:.12g}{percent} band" + (" (approximate)" if approximate else "")


def once(ax: "Axes", label: str) -> str:
    """The label, hidden from the legend if it is there already."""
    return f"_{label}" if label in ax.get_legend_handles_labels()[1] else label


def draw_sample(
    ax: "Axes", x: Floats, y: Floats, label: str | None, style: dict[str, Any], **defaults: Any
) -> "Line2D":
    """Draw in the axes' next colour but red, unless the style names one."""
    from matplotlib import cbook, colors, lines

    style = defaults | cbook.normalize_kwargs(style, lines.Line2D)
    style["label"] = once(ax, "Sample") if label is None else label
    [line] = ax.plot(x, y, **style)
    if style.get("color") is None and colors.same_color(line.get_color(), RED):
        line.remove()
        [line] = ax.plot(x, y, **style)
    return line


def draw_guide(ax: "Axes", x: Floats, y: Floats, label: str = "_guide") -> None:
    if (digest := _if_new(ax, x, y)) is not None:
        _SHOWN[ax.plot(x, y, label=once(ax, label), **GUIDE)[0]] = digest


def draw_band(ax: "Axes", x: Floats, low: Floats, high: Floats, label: str) -> None:
    """Fill between two edges. What is infinite runs off the picture, and does not stretch it."""
    if (digest := _if_new(ax, x, low, high)) is None:
        return
    corners = np.column_stack([np.tile(x, 2), np.concatenate([low, high])])
    ax.update_datalim(corners[np.isfinite(corners).all(axis=1)])
    seen = ax.dataLim.frozen()
    far = seen.padded(100 * (seen.width or 1), 100 * (seen.height or 1))
    x, (low, high) = np.clip(x, far.x0, far.x1), np.clip([low, high], far.y0, far.y1)
    _SHOWN[ax.fill_between(x, low, high, label=once(ax, label), **BAND)] = digest
    ax.dataLim.set(seen)


def mark_outside(ax: "Axes", x: Floats, y: Floats, sample: "Line2D") -> None:
    """Red discs beneath the sample, so that its own colour still shows."""
    if not len(x):
        return
    many = len(x) > MOST_VECTOR_MARKS  # these merge into a line, which needs a thinner rim
    marker = sample.get_marker()  # which may be an array of vertices
    is_small = isinstance(marker, str) and marker in (".", "None")
    width = sample.get_markersize() / (2 if is_small else 1)
    ax.plot(
        x,
        y,
        "o",
        color=RED,
        markersize=width + (2.5 if many else 4),
        markeredgewidth=0,
        zorder=sample.get_zorder() - 0.1,
        rasterized=many,
        label=once(ax, OUTSIDE),
    )


def mark_off_scale(ax: "Axes", x: Floats, y: Floats, marker: str, sample: "Line2D") -> None:
    if len(x):
        label = once(ax, OFF_SCALE)
        ax.plot(x, y, marker, color=sample.get_color(), markersize=7, label=label)


def held(values: Floats, *others: Floats) -> Floats:
    """The values, with infinities moved a little beyond all that is finite here."""
    if np.isfinite(values).all():
        return values
    finite = [array[np.isfinite(array)] for array in (values, *others)]
    low = min((array.min() for array in finite if len(array)), default=0.0)
    high = max((array.max() for array in finite if len(array)), default=0.0)
    room = HEADROOM * (high - low or 1)
    return np.clip(values, low - room, high + room)


def legend(ax: "Axes", location: Any, rows: int = 30) -> None:
    """The samples come first, and then what they share."""
    entries = zip(*ax.get_legend_handles_labels(), strict=True)
    ordered = sorted(entries, key=lambda entry: entry[0] in _SHOWN or entry[1] in MARKS)
    if ordered:
        handles, labels = zip(*ordered, strict=True)
        columns = math.ceil(len(labels) / rows)
        ax.legend(handles, labels, loc=location, ncols=columns, fontsize="small")


def _if_new(ax: "Axes", *arrays: Floats) -> bytes | None:
    """A digest of these arrays, or None if the axes shows them already."""
    digest = hashlib.sha256(np.concatenate(arrays).tobytes()).digest()
    return None if any(_SHOWN.get(each) == digest for each in ax.get_children()) else digest
