"""Finding the compounds that the total signal does not show, or shows too poorly to measure."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.store import Spectra
from gcxgc.processing.deconvolution.ion_fit import LEAST_ROUNDNESS, Fitted, fitted
from gcxgc.processing.deconvolution.ion_images import IonImages
from gcxgc.processing.deconvolution.ion_peaks import Seed, seeds
from gcxgc.processing.deconvolution.raw_ions import RawIons

_SEEN_SHARE = 0.6
"""An ion rises above its valleys by at least this share of its height, unless it is a shoulder."""
_ION_Z = 2.5
"""A spectrum keeps the ions that are so many standard deviations. Of 400 empty channels, two or three reach that."""
_SURE_Z = 4.0
"""A compound has two ions that are so many standard deviations."""
_COVERED_Z = 5.0
"""An ion that the neighbours cover must be so many, since the error of their profiles adds to it."""
_LEAST_SELECTIVE = 0.5
"""This share of a compound's spectrum lies in ions of which it has more than its neighbours. Else too little is known."""
_COVERED = 0.3
"""A compound is covered if the neighbours could hide an ion with this share of its base peak."""
_BASE_ERROR = 0.1
"""Its base peak must then be known to this share. Else the spectrum is mostly what the fit left of the neighbours."""
_QUIET = 3.0
"""A channel is undisturbed if its error is below this many times that of the median channel."""
_BESIDE = 4.0
"""A compound within so many standard deviations is a neighbour, whose ions a new one must not merely repeat."""
_EXPLAINED = 0.9
"""It repeats them if their spectra can be mixed to this cosine with its own."""
_SAME_TOP = 1.0
"""Within so many standard deviations of a known compound, a new one may be a part of it."""
_HELD = 0.5
"""It is one if that compound's spectrum holds this share of it."""
_UNMIXED = 0.015
"""That is so only above this share of its height, from where unmixing would have parted two compounds."""
_SAME_PLACE = 1.5
"""A new compound is the better measure of a poorly measured one within so many standard deviations."""
_LEAST_OF_IT = 0.3
"""It must then have this share of that one's height."""


@dataclass(frozen=True, eq=False)
class Known:
    """The compounds that were found in the total signal."""

    cell: Ints
    """Of each one's top."""
    spectra: Spectra
    """At that top."""
    is_poor: Bools
    """Whether the total signal measures it poorly: it is weak, or stands on a band or a tail."""


@dataclass(frozen=True, eq=False)
class Trace:
    cell: int
    cells: Ints
    profile: Floats
    """Over those cells, with a top of 1."""
    channels: Ints
    heights: Floats
    """Of its ions, at the top of that profile."""
    total: float
    """Their sum with that of the ions that are too faint to stand out one by one."""
    replaces: int
    """The row of the known compound that it is a better measure of, or -1."""


def traces_in(block: range, raw: RawIons, known: Known, snr: float) -> list[Trace]:
    """Search every channel of a block for compounds that are not known yet, or are known poorly.

    Each group of ions that peak together is fitted, the clearest first. It is a compound if two of its ions stand out,
    its profile is that of a peak, and the spectra of its neighbours do not explain its own.
    """
    images, cells, found = raw.images(block), raw.cells, list[Trace]()
    rows = np.flatnonzero(
        (known.cell >= block.start - cells.margin) & (known.cell < block.stop + cells.margin)
    )
    place, is_poor = known.cell[rows], known.is_poor[rows]
    ions = known.spectra[rows].dense(images.channels).clip(0)
    least = _SEEN_SHARE * snr * raw.detector.noise[images.channels] / cells.lowering
    for seed in seeds(images, block, least) if len(images.channels) else ():
        distance = np.linalg.norm((cells.apart(place - seed.cell) - seed.offset) / cells.sigma, axis=1)
        is_theirs = ions[:, seed.columns].sum(axis=1) > _LEAST_OF_IT * ions.sum(axis=1)
        if ((distance < _SAME_PLACE) & ~is_poor & is_theirs).any():
            continue
        if (own := _measured(images, seed)) is None:
            continue
        heights = _spectrum(own)
        is_same = is_poor & (distance < _SAME_PLACE) & (heights.sum() > _LEAST_OF_IT * ions.sum(axis=1))
        is_same &= ions[:, seed.columns[0]] > _LEAST_OF_IT * heights[seed.columns[0]]
        same = int(np.argmin(np.where(is_same, distance, np.inf))) if is_same.any() else -1
        is_beside = (distance < _BESIDE) & (np.arange(len(place)) != same)
        if _explained(heights, ions[is_beside]) or _is_part(
            heights, ions[is_beside & (distance < _SAME_TOP)]
        ):
            continue
        top = int(own.cells[own.profile.argmax()])
        found.append(
            Trace(
                top,
                own.cells,
                own.profile,
                images.channels[heights > 0],
                heights[heights > 0],
                heights.sum() + _faint(own, heights),
                -1 if same < 0 else int(rows[same]),
            )
        )
        if same >= 0:
            ions[same], is_poor[same] = heights, False
        else:
            place, is_poor, ions = (
                np.append(place, [top]),
                np.append(is_poor, False),
                np.vstack([ions, heights]),
            )
    return found


def _measured(images: IonImages, seed: Seed) -> Fitted | None:
    own = fitted(images, seed.cell, seed.offset, seed.columns, rounds=2)
    if own is None or own.roundness < LEAST_ROUNDNESS:
        return None
    heights, is_selective = _spectrum(own), own.heights > own.foreign
    is_sure = is_selective & (own.heights > _SURE_Z * own.errors)
    if is_sure.sum() < 2 or not is_sure[seed.columns].any():
        return None
    errors = own.errors / heights.max()
    is_vague = errors.max() > _COVERED and errors[heights.argmax()] > _BASE_ERROR
    return None if is_vague or heights[is_selective].sum() <= _LEAST_SELECTIVE * heights.sum() else own


def _spectrum(own: Fitted) -> Floats:
    """The ions that stand out. One that is covered, or heavier than every sure one, must stand out further."""
    is_covered = own.foreign > own.heights.max() / 2
    least = np.where(is_covered, _COVERED_Z, _ION_Z + ~_is_light(own))
    return np.asarray(own.heights * (own.heights > least * own.errors))


def _is_light(own: Fitted) -> Bools:
    """Which channels lie at or below the heaviest sure ion."""
    is_sure = (own.heights > _SURE_Z * own.errors) & (own.heights > own.foreign)
    return np.logical_or.accumulate(is_sure[::-1])[::-1]


def _faint(own: Fitted, heights: Floats) -> float:
    """The sum of the ions that noise hides, which can be half of a trace's volume.

    It is still known, from the light channels that no neighbour disturbs.
    """
    is_light = _is_light(own)
    is_faint = (heights == 0) & is_light & (own.errors < _QUIET * np.median(own.errors[is_light]))
    return max(float(own.heights[is_faint].sum()), 0)


def _is_part(spectrum: Floats, hosts: Floats) -> bool:
    """Whether these are some of the ions of a compound with the same top, which skew or a threshold has shifted."""
    is_held = np.minimum(spectrum, hosts).sum(axis=1) > _HELD * spectrum.sum()
    return bool((is_held & (spectrum.sum() > _UNMIXED * hosts.sum(axis=1))).any())


def _explained(spectrum: Floats, neighbours: Floats) -> bool:
    from scipy.optimize import nnls

    if not len(neighbours):
        return False
    own = np.sqrt(spectrum)
    rest = nnls(np.sqrt(neighbours.T), own)[1]
    return bool(rest**2 < (1 - _EXPLAINED**2) * (own @ own))
