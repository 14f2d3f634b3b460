"""Simulated runs of compounds that overlap, made of given spectra, and how many of them a run's blobs get right."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.stats import exponnorm, skewnorm

from clic_common.spectra.store import Spectra
from clic_common.spectra.views import PixelSpectra
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run

WIDTH, PERIOD_S, ROWS = 501, 4.0, 4
BLEED = {207: 1.0, 281: 0.4, 73: 0.3, 208: 0.2, 133: 0.1, 191: 0.1, 44: 0.5, 40: 0.4}


@dataclass(frozen=True)
class Case:
    shape: str = "tailing"
    """Or "fronting", or "uneven": two widths, a long low tail, and slices that vary in size and place."""
    sigma: tuple[float, float] = (1.0, 3.0)
    sizes: tuple[int, ...] = (1, 2, 3)
    apart: tuple[float, float] = (1.0, 2.5)
    apex: tuple[float, float] = (1e3, 1e5)
    skew: float = 0.0
    """By how many scans m/z 500 is measured after m/z 0."""
    ceiling: float = np.inf
    """The largest count of an ion."""
    threshold: float = 0.0
    loss: float = 0.0
    """The counts that the detector takes from every ion."""
    strays: float = 0.02
    """The counts of noise in each channel."""
    is_flat: bool = False


def _profile(case, rng, shared):
    """A function of the modulations and the scans from the centre."""
    sigma1, sigma2 = np.array(case.sigma) * shared[0] * rng.uniform(0.9, 1.1, 2)
    tail, slant = shared[1] * rng.uniform(0.7, 1.3), shared[2] * sigma2 / sigma1 * rng.uniform(0.8, 1.2)
    sizes, shifts = rng.normal(1, 0.05, 99), rng.normal(0, 0.05 * sigma2, 99)

    def profile(m, n):
        x, y = m / sigma1, (n + slant * m) / sigma2
        if case.shape == "tailing":
            return np.exp(-x * x / 2) * exponnorm.pdf(y + 0.6 * tail, tail)
        if case.shape == "fronting":
            return skewnorm.pdf(x, -2 * tail, 0.6, 1.3) * skewnorm.pdf(y, -3 * tail, 0.7, 1.4)
        at = np.floor(m).astype(int)
        y = y + shifts[at] / sigma2
        body = np.exp(-0.5 * (y / np.where(y > 0, 1 + tail / 2, 0.85)) ** 2)
        return (
            np.exp(-0.5 * (x / np.where(x > 0, 1.2, 0.9)) ** 2)
            * sizes[at]
            * (body + 0.15 * exponnorm.pdf(y, 3))
        )

    return profile


def _offsets(case, count, rng):
    """In standard deviations. Each lies the stated distance from another, and no nearer to any."""
    places = [np.zeros(2)]
    while len(places) < count:
        angle = np.pi * (rng.integers(2) + 0.5) if case.is_flat else rng.uniform(0, 2 * np.pi)
        place = places[rng.integers(len(places))] + rng.uniform(*case.apart) * np.array(
            [np.cos(angle), np.sin(angle)]
        )
        if min(np.hypot(*(place - other)) for other in places) >= case.apart[0]:
            places.append(place)
    return np.array(places) - np.mean(places, axis=0)


def simulate(library, case, groups, seed):
    """The run, and a row for each compound. `library` has a spectrum in each row."""
    rng = np.random.default_rng(seed)
    library = library.as_matrix()
    library = library[library[:, 35:WIDTH].sum(axis=1) > 0]
    cell = (1 if case.is_flat else round(20 * case.sigma[0]), round(40 * case.sigma[1]))
    shape = (1, groups * cell[1]) if case.is_flat else (-(-groups // ROWS) * cell[0], ROWS * cell[1])
    counts, truth, mz = np.zeros((*shape, WIDTH), np.float32), [], np.arange(WIDTH)
    m, n = np.indices(cell)
    for group in range(groups):
        corner = (0, group * cell[1]) if case.is_flat else (group // ROWS * cell[0], group % ROWS * cell[1])
        size = case.sizes[group % len(case.sizes)]
        shared = rng.uniform(0.85, 1.15), rng.uniform(0.2, 1.2), rng.uniform(0, 0.6)
        least = np.exp(rng.uniform(np.log(case.apex[0]), np.log(case.apex[1] / 10 ** (size > 1))))
        middle = np.array(cell) * [0.5, 0.4] + rng.uniform(-0.5, 0.5, 2)
        for offset in _offsets(case, size, rng):
            centre = (middle + offset * case.sigma) * [not case.is_flat, 1]
            profile, spectrum = _profile(case, rng, shared), np.zeros(WIDTH)
            ions = library[[rng.integers(library.shape[0])]].toarray()[0, :WIDTH]
            spectrum[35 : len(ions)] = ions[35:] / ions[35:].sum()
            own = profile(m - centre[0], n - centre[1])
            height = least * 10 ** (rng.uniform() * (size > 1)) / own.max()
            image = height * own[..., None] * spectrum
            if case.skew:
                late = profile(
                    m[..., None] - centre[0], n[..., None] - centre[1] + case.skew * mz[spectrum > 0] / 500
                )
                image[..., spectrum > 0] = height * late * spectrum[spectrum > 0]
            counts[corner[0] : corner[0] + cell[0], corner[1] : corner[1] + cell[1]] += image
            top = np.add(np.unravel_index(own.argmax(), cell), corner)
            volume = np.minimum(image, case.ceiling).sum()
            truth.append((group, size, *top, volume, height * own.max(), spectrum))
    rise = np.linspace(5, 30, shape[0] * shape[1]).reshape(shape)
    counts[..., list(BLEED)] += rise[..., None] * list(BLEED.values())
    counts[..., 35:] += case.strays
    counts = counts.reshape(-1, WIDTH)
    blocks = ((rng.poisson(part) - case.loss).clip(0, case.ceiling) for part in np.array_split(counts, 20))
    ions = Spectra.of_matrix(
        csr_array(np.vstack([(each * (each > case.threshold)).astype(np.float32) for each in blocks]))
    )
    shape = shape[::-1] if case.is_flat else shape
    period_s = 0.2 if case.is_flat else PERIOD_S
    grid = Grid.regular(300, period_s, period_s / shape[1], shape)
    spectra = PixelSpectra(ions, np.arange(len(ions)).reshape(shape), (35, WIDTH - 1))
    table = pd.DataFrame(truth, columns=["group", "size", "m", "n", "volume", "height", "spectrum"])
    return Run(Parts(Image(ions.totals().reshape(shape), grid, spectra)), "simulated"), table


def score(run, truth, case):
    """The truth, with `is_right` for each compound; and how many blobs stand for no compound."""
    blobs, spectra = run.blobs, run.objects("blob-integration").spectra().toarray()
    spectra = np.pad(spectra, ((0, 0), (0, WIDTH - spectra.shape[1])))
    m = (blobs["rt1_min"].to_numpy() - run.rt1[0]) * 60 / run.modulation
    m, n = (0 * m, m) if case.is_flat else (m, blobs["rt2_s"].to_numpy() / run.rt2[1])
    true = np.stack(truth["spectrum"])
    cosines = (
        true @ spectra.T / np.outer(*(np.linalg.norm(each, axis=1).clip(1e-9) for each in (true, spectra)))
    )
    far = np.hypot(
        (truth[["m"]].to_numpy() - m) / case.sigma[0], (truth[["n"]].to_numpy() - n) / case.sigma[1]
    )
    rows, found = linear_sum_assignment(np.where(far < 4, 0.02 * far - cosines - 1, 0))
    rows, found = rows[far[rows, found] < 4], found[far[rows, found] < 4]
    truth = truth.assign(cosine=np.nan, error=np.nan)
    truth.loc[rows, "cosine"] = cosines[rows, found]
    truth.loc[rows, "error"] = blobs["volume"].to_numpy()[found] / truth["volume"].to_numpy()[rows] - 1
    return truth.assign(is_right=(truth["cosine"] >= 0.95) & (truth["error"].abs() <= 0.15)), len(
        blobs
    ) - len(found)
