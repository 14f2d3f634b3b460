"""A picture, and how it is drawn with its axes and its legend."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats
from gcxgc.io.registry import writer
from gcxgc.io.xml import NOT_IN_XML
from gcxgc.model.errors import DataError
from gcxgc.model.grid import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Pixels = NDArray[np.uint8]
Traces = dict[str, Floats]
Ticks = list[tuple[float, str]]
"""Positions along a legend, from 0 to 1, and what is written there."""

_STYLE = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.linewidth": 0.6,
    "svg.hashsalt": "gcxgc",
    # Text stays text, which a journal's editor can change.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    # Names come from users' files, and "$x$" is no formula there.
    "text.parse_math": False,
    "text.usetex": False,
}


_PRINTED = {"font.size": 8, "axes.titlesize": 8}
"""For a figure whose size is given. Journals ask for type of 7 to 9 points."""
_MM_IN_INCH = 25.4
_SMALLEST_MM, _LARGEST_MM = 30, 1200
_PRINTED_DPI, _MOST_PIXELS = 600, 6000
"""Along the longer side, so that a poster has a lower resolution."""


@dataclass(frozen=True, eq=False)
class Drawing:
    """How a picture is drawn with its axes."""

    title: str
    draw: Callable[["Figure"], None]
    inches: tuple[float, float] | None = None

    def write(self, target: Path | BinaryIO, kind: str, dpi: float | None = None) -> None:
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        undated: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
        dpi = dpi or (min(_PRINTED_DPI, _MOST_PIXELS / max(self.inches)) if self.inches else 200)
        with rc_context(_STYLE | (_PRINTED if self.inches else {})), warnings.catch_warnings():  # type: ignore[arg-type]
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            figure = Figure(figsize=self.inches or (10, 5), layout="constrained")
            self.draw(figure)
            # The usual effort takes three times as long on an image of noise, to save a tenth.
            quickly: dict[str, Any] = {"pil_kwargs": {"compress_level": 2}} if kind == "png" else {}
            figure.savefig(target, format=kind, dpi=dpi, metadata=undated.get(kind), **quickly)

    def png(self, dpi: int = 90) -> bytes:
        self.write(buffer := io.BytesIO(), "png", dpi)
        return buffer.getvalue()


@dataclass(frozen=True, eq=False, repr=False)
class Picture:
    """Something to look at or to save."""

    rgb: Pixels | None
    """uint8 (modulations, scans, 3), without axes; None for a chart."""
    _drawing: Drawing

    def with_size(self, size: Sequence[float]) -> "Picture":
        """The same picture, to be drawn so many millimetres wide and high."""
        if np.shape(size) != (2,) or not all(
            isinstance(x, Real) and _SMALLEST_MM <= float(x) <= _LARGEST_MM for x in size
        ):
            raise DataError(
                f"size is a width and a height, each from {_SMALLEST_MM} to {_LARGEST_MM} mm, as in [85, 60]"
            )
        return Picture(
            self.rgb, replace(self._drawing, inches=(size[0] / _MM_IN_INCH, size[1] / _MM_IN_INCH))
        )

    def _repr_png_(self) -> bytes:
        return self._drawing.png()

    def __repr__(self) -> str:
        return f"Picture: {self._drawing.title}"


def with_more(picture: Picture, title: str | None, more: Callable[["Axes"], None] | None = None) -> Picture:
    """Give a picture the user's title, and draw more on its first axes."""
    own = drawing_of(picture)

    def draw(figure: "Figure") -> None:
        own.draw(figure)
        if title is not None and figure.get_suptitle():
            figure.suptitle(title, x=0.01, ha="left")
        elif title is not None:
            figure.axes[0].set_title(title, loc="left", wrap=True)
        if more:
            more(figure.axes[0])

    return Picture(picture.rgb, Drawing(own.title if title is None else title, draw))


def drawing_of(picture: Picture) -> Drawing:
    return picture._drawing


def as_seen(picture: Picture) -> Pixels:
    """Rows of pixels from the top down: the bare image, or a chart as it is drawn."""
    if picture.rgb is not None:
        return picture.rgb.swapaxes(0, 1)[::-1]
    from matplotlib.image import imread

    return np.asarray(np.rint(255 * imread(io.BytesIO(drawing_of(picture).png()))[..., :3]), np.uint8)


def _write(picture: Picture, path: Path, kind: str) -> None:
    drawing_of(picture).write(path, kind)
    if kind == "svg":
        path.write_bytes(NOT_IN_XML.sub(" ", path.read_bytes().decode()).encode())


for _kind in ("png", "svg", "pdf"):
    writer(Picture, f".{_kind}")(partial(_write, kind=_kind))


@dataclass(frozen=True, eq=False)
class Legend:
    """A strip of the picture's colours, with one axis, or two where brightness means something too."""

    rgb: Pixels
    label: str
    ticks: Ticks
    across_label: str = ""
    across_ticks: Ticks | None = None


def image_picture(rgb: Pixels, grid: Grid, title: str, legend: Legend, traces: Traces) -> Picture:
    """`traces` has what the colours show. Its gaps are hatched, and a run of one dimension is drawn from it."""

    def draw_traces(figure: "Figure") -> None:
        axes = figure.subplots()
        for (name, values), colour in zip(
            traces.items(), ("#007a3d", "#c0179f") if len(traces) > 1 else ("C0",), strict=True
        ):
            axes.plot(grid.rt1_min, values[:, 0], linewidth=0.7, color=colour, label=name)
        axes.set(xlabel="Retention time (min)", ylabel=legend.label.partition("\n")[0])
        axes.set_title(title, loc="left", wrap=True)
        axes.margins(x=0, y=0.08)
        if len(traces) > 1:
            axes.legend(fontsize=8)

    def draw(figure: "Figure") -> None:
        axes, key = figure.subplots(1, 2, width_ratios=[40, 3 if legend.across_ticks else 1])
        draw_image(axes, rgb, grid, np.any([np.isnan(each) for each in traces.values()], axis=0))
        axes.set_title(title, loc="left", wrap=True)
        key.imshow(legend.rgb.swapaxes(0, 1), origin="lower", aspect="auto", extent=(0, 1, 0, 1))
        for axis, ticks in ((key.yaxis, legend.ticks), (key.xaxis, legend.across_ticks or [])):
            axis.set_ticks([at for at, _ in ticks], [text for _, text in ticks], fontsize=8)
        key.yaxis.tick_right()
        key.yaxis.set_label_position("right")
        key.set(ylabel=legend.label, xlabel=legend.across_label)

    rgb.flags.writeable = False
    return Picture(rgb, Drawing(title, draw_traces if grid.shape[1] == 1 else draw))


def label_times(axes: "Axes") -> None:
    axes.set(xlabel="First-dimension retention time (min)", ylabel="Second-dimension retention time (s)")


def draw_image(axes: "Axes", rgb: Pixels, grid: Grid, missing: Bools) -> None:
    half1, half2 = grid.period_s / 120, grid.step_s / 2
    extent = (
        grid.rt1_min[0] - half1,
        grid.rt1_min[-1] + half1,
        grid.rt2_s[0] - half2,
        grid.rt2_s[-1] + half2,
    )
    # Nearest-neighbour drawing would drop whole modulations of an image that is wider than the figure.
    crisp = rgb.shape[0] <= 800 and rgb.shape[1] <= 400
    interpolation = "nearest" if crisp else "hanning"
    axes.imshow(rgb.swapaxes(0, 1), origin="lower", aspect="auto", extent=extent, interpolation=interpolation)
    # A period of no whole number of scans leaves the last pixel of some modulations empty, which is no gap.
    missing[:, -1] &= missing[:, -2]
    if missing.any():
        axes.patch.set(facecolor="#e8e8e8", edgecolor="#909090", hatch="///")
        axes.images[0].set_data(np.dstack([rgb, 255 * ~missing]).astype(np.uint8).swapaxes(0, 1))
    label_times(axes)
