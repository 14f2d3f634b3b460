"""A mass spectrum as labelled sticks, or two head to tail."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from clic_common.arrays import Floats
from clic_common.spectra.accuracy import is_exact
from clic_common.spectra.similarity import match_factors
from clic_common.spectra.store import Spectra
from clic_common.spectra.text import from_texts
from gcxgc.model.errors import DataError, plural
from gcxgc.model.objects import BlobObjects
from gcxgc.model.run import Run, blobs_of
from gcxgc.plots.labels import Label, place_labels
from gcxgc.plots.picture import Drawing, Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Spectrum: TypeAlias = Run | Mapping[int, float] | str
_MOST_LABELS, _LEAST_LABELLED = 14, 3
"""So many of the largest ions get their m/z, down to this percent of the base peak."""
_LEAST_DRAWN = 0.1
"""Ions below this percent would be less than a dot tall, and only stretch the axis."""


def one_spectrum(value: Spectrum) -> tuple[str, Spectra]:
    """What to call it, and its one row."""
    if not isinstance(value, Run):
        return "", from_texts(
            [value if isinstance(value, str) else " ".join(f"{mz}:{x}" for mz, x in value.items())]
        )
    blobs = blobs_of(value, "a spectrum")
    if len(blobs) != 1:
        raise DataError(
            f"a spectrum is that of one blob, and {value.name} has {plural(len(blobs), 'blob')}: select one"
        )
    name, (rt1_min, rt2_s) = blobs.texts("name")[0], blobs.times[0]
    place = "" if np.isnan(rt1_min) else f"at {rt1_min:.2f} min, {rt2_s:.2f} s"
    return f"{name or 'The blob'} {place}".strip(), BlobObjects(
        value.name, blobs, "blob-peak"
    ).stored_spectra()


def _sticks(ions: Spectra) -> tuple[Floats, Floats]:
    """The visible ions in percent of the base peak, the largest first."""
    _, mz, intensity = (ions if is_exact(ions) else ions.with_masses(None)).as_measured()
    percent = 100 * intensity / intensity.max()
    order = np.argsort(-percent, kind="stable")[: np.count_nonzero(percent >= _LEAST_DRAWN)]
    return mz[order], percent[order]


def draw_sticks(axes: "Axes", ions: Spectra, colour: str, sign: int = 1) -> list[Label]:
    """Draw one spectrum, and give the labels of its largest ions."""
    mz, percent = _sticks(ions)
    axes.vlines(mz, 0, sign * percent, color=colour, linewidth=1.2)
    tall = range(min(_MOST_LABELS, int((percent >= _LEAST_LABELLED).sum())))
    return [
        (f"{mz[at]:.4f}".removesuffix(".0000"), mz[at], sign * percent[at], [(0, 2 * sign)]) for at in tall
    ]


def plot_spectrum(value: Spectrum, against: Spectrum | None) -> Picture:
    spectra = [one_spectrum(each) for each in (value, against) if each is not None]
    if not all(ions.positive().has_ions for _, ions in spectra):
        raise DataError("the spectrum has no ions")
    title = spectra[0][0] or "Mass spectrum"
    if against is not None:
        score = match_factors(spectra[0][1], spectra[1][1], np.zeros(1, int)).item()
        title += f", and below it {spectra[1][0] or 'the other'}: match {score:.0f}"

    def draw(figure: "Figure") -> None:
        axes, labels = figure.subplots(), []
        for (_, ions), sign, colour in zip(spectra, (1, -1), ("#0072b2", "#d55e00"), strict=False):
            labels += draw_sticks(axes, ions, colour, sign)
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(xlabel="m/z", ylabel="Percent of the base peak", ylim=(-112 * (len(spectra) - 1), 112))
        axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(title, loc="left")
        place_labels(axes, labels)

    return Picture(None, Drawing(title, draw))
