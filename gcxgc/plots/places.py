"""One place of a run: what was measured there, each blob's part of it, and their spectra."""

from typing import TYPE_CHECKING

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, MissingData
from gcxgc.model.footprints import Footprints
from gcxgc.model.image import Image
from gcxgc.model.run import Run, blobs_of, image_of
from gcxgc.plots.labels import Label, place_labels
from gcxgc.plots.picture import Drawing, Picture
from gcxgc.plots.spectra import draw_sticks
from gcxgc.processing.peaks import helix

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
"""As many blobs as there is room for spectra."""
_SEEN = 0.01
"""The plot reaches as far as some blob keeps this share of its height."""


def plot_place(run: Run, rt1_min: float, rt2_s: float | None) -> Picture:
    image, blobs = image_of(run, "the plot of a place"), blobs_of(run, "the plot of a place")
    if not (blobs.footprints and len(blobs.footprints.pixel)):
        raise MissingData(f"{run.name} has no blob to draw")
    rows = _sharing(blobs.footprints, len(blobs), _nearest(image, blobs, rt1_min, rt2_s))
    net = image.signal.ravel() if blobs.footprints.net is None else blobs.footprints.net
    shares = np.column_stack([blobs.footprints.share_of(np.arange(len(blobs)) == row) for row in rows])
    pixels = _window(image, shares, net)
    parts = shares[pixels] * np.where(pixels >= 0, np.nan_to_num(net[pixels]), 0)[..., None]
    measured = np.where(pixels >= 0, net[pixels], np.nan)
    title = f"{run.name} at {rt1_min:g} min" + ("" if rt2_s is None else f", {rt2_s:g} s")

    def draw(figure: "Figure") -> None:
        spectra = [] if blobs.peak_spectra is None else [blobs.peak_spectra[row] for row in rows[:, None]]
        cells = figure.add_gridspec(len(rows), 2, width_ratios=[3, 2])
        axes = figure.add_subplot(cells[:, 0] if spectra else cells[:, :])
        _draw_profiles(axes, image, pixels, measured, parts, blobs.ids[rows])
        axes.set_title(title, loc="left")
        labelled: list[tuple[Axes, list[Label]]] = []
        for at, spectrum in enumerate(spectra):
            axes = figure.add_subplot(cells[at, 1], sharex=labelled[0][0] if labelled else None)
            labels = draw_sticks(axes, spectrum, _COLOURS[at]) if spectrum.positive().has_ions else []
            axes.set(ylim=(0, 125), yticks=[0, 100], xlabel="m/z" * (at == len(spectra) - 1))
            axes.set_title(_caption(blobs, rows[at]), loc="left", fontsize=8, color=_COLOURS[at])
            labelled.append((axes, labels))
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
        for axes, labels in labelled:
            place_labels(axes, labels)

    return Picture(None, Drawing(title, draw))


def _nearest(image: Image, blobs: BlobSet, rt1_min: float, rt2_s: float | None) -> int:
    """In peak widths, among the blobs that have pixels."""
    grid = image.grid
    if rt2_s is None and grid.shape[1] > 1:
        raise DataError("a place in a run of two dimensions needs both rt1 and rt2")
    place = np.array([[rt1_min], [rt2_s if rt2_s is not None and grid.shape[1] > 1 else 0]])
    if grid.pixel(*place)[0] < 0:
        raise DataError(
            f"the place lies outside the run, which goes from {grid.rt1_min[0]:.6g} to {grid.rt1_min[-1]:.6g} min"
            + f" and from {grid.rt2_s[0]:.6g} to {grid.rt2_s[-1]:.6g} s" * (grid.shape[1] > 1)
        )
    assert blobs.footprints
    offsets = np.subtract(grid.position(*blobs.times.T), grid.position(*place)).T / image.widths
    is_there = np.isin(np.arange(len(blobs)), blobs.footprints.blob)
    return int(np.argmin(np.where(is_there, np.hypot(*offsets.T), np.inf)))


def _sharing(footprints: Footprints, count: int, row: int) -> Ints:
    """The blob, and those that share most pixels with it or with one of these, in the table's order."""

    def in_common(chosen: Bools) -> Floats:
        shares = footprints.share * footprints.share_of(chosen)[footprints.pixel]
        return np.bincount(footprints.blob, shares, count).astype(float)

    first = in_common(np.arange(count) == row)
    weights = first + 1e-3 * in_common(first > 0)
    weights[row] = np.inf
    return np.sort(np.argsort(-weights)[: min(len(_COLOURS), np.count_nonzero(weights))])


def _window(image: Image, shares: Floats, net: Floats) -> Ints:
    """The flat pixels around the blobs, a row for each modulation; -1 outside the image."""
    owned = np.flatnonzero(shares.any(axis=1))
    parts = shares[owned] * np.nan_to_num(net[owned, None])
    seen = owned[(parts >= _SEEN * parts.max(axis=0).clip(max=np.abs(parts).max())).any(axis=1)]
    top, scans = owned[parts.sum(axis=1).argmax()], image.grid.shape[1]
    m, n = helix.apart(np.append(seen, [top]) - top, scans)
    if scans == 1:
        pixels = top + np.arange(m.min() - 2, m.max() + 3)[None]
    else:
        pixels = top + np.add.outer(
            np.arange(m.min(), m.max() + 1) * scans, np.arange(n.min() - 1, n.max() + 2)
        )
    return np.where((pixels >= 0) & (pixels < len(net)), pixels, -1)


def _draw_profiles(
    axes: "Axes", image: Image, pixels: Ints, measured: Floats, parts: Floats, ids: Ints
) -> None:
    """The slices of successive modulations stand side by side."""
    grid = image.grid
    if grid.shape[1] == 1:
        x = np.where(pixels >= 0, grid.rt1_min[pixels], np.nan)
        axes.set_xlabel("Retention time (min)")
    else:
        x = np.add.outer(np.arange(len(pixels)), np.linspace(-0.46, 0.46, pixels.shape[1]))
        m, n = np.divmod(pixels[:, pixels.shape[1] // 2].clip(0), grid.shape[1])
        step = len(pixels) // 8 + 1
        axes.set_xticks(range(0, len(pixels), step), [f"{each:.2f}" for each in grid.rt1_min[m[::step]]])
        low, high = grid.rt2_s[n[len(n) // 2]] + np.array([-0.5, 0.5]) * pixels.shape[1] * grid.step_s
        axes.set_xlabel(f"Modulation (min), each from {low:.2f} to {high:.2f} s")
    lines = axes.plot(x.T, measured.T, color="black", linewidth=1)[:1]
    for at in range(len(ids)):
        lines += axes.plot(x.T, parts[..., at].T, color=_COLOURS[at], linewidth=1)[:1]
        for across, part in zip(x, parts[..., at], strict=True):
            axes.fill_between(across, part, color=_COLOURS[at], alpha=0.2, linewidth=0)
    axes.legend(lines, ["Measured", *(f"Blob {each}" for each in ids)], fontsize=8, frameon=False)
    axes.set_ylabel("Intensity above the ground")


def _caption(blobs: BlobSet, row: int) -> str:
    words = [f"Blob {blobs.ids[row]} {blobs.texts('name')[row][:30]}".strip()]
    words.append(f"volume {blobs.numbers('volume')[row]:.3g}")
    if "purity" in blobs.notes:
        words.append(f"purity {blobs.notes['purity'].iloc[row]:.2f}")
    return ", ".join(filter(None, [*words, blobs.flags[row]]))
