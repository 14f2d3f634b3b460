"""Making an image of a peak table."""

import warnings
from collections.abc import Sequence

import numpy as np

from clic_common.arrays import Floats
from gcxgc.model.errors import DataError, choice, note, positive, whole
from gcxgc.model.run import Parts, Run, blobs_of
from gcxgc.registration.frames import frame_of
from gcxgc.studies.samples import Sample
from gcxgc.studies.tiling import REPORT_GRID, Tiling, extent_of, grid_shape, to_square

METHODS = ("tiles", "gaussians", "gaussian-process")
KERNELS = ("squared-exponential", "rational-quadratic", "ornstein-uhlenbeck")
_FINE_GRID = (400, 200)
_TUNED_ON = 300
"""The kernel's length is fitted on so many neighbouring peaks."""
_FITTED_ON = 3000
"""The surface goes through at most so many peaks, since the time grows with the cube of their number."""


def reconstruct(
    run: Run,
    *,
    method: str = "tiles",
    kernel: str | None = None,
    grid: Sequence[float] | None = None,
    width1: float | None = None,
    width2: float | None = None,
    seed: float = 0,
) -> Run:
    """An image of the blobs. "tiles" and "gaussians" keep their volumes; a Gaussian process is a surface through them.

    The widths are the Gaussians' standard deviations in minutes and seconds: by default one modulation, and 1 % of the
    period.
    """
    method = choice("method", method, METHODS)
    for option, value, owner in (
        ("kernel", kernel, METHODS[2]),
        ("width1", width1, METHODS[1]),
        ("width2", width2, METHODS[1]),
    ):
        if value is not None and method != owner:
            raise DataError(f'{option} is for the method "{owner}"')
    sample = Sample.of(Run(Parts(blobs=blobs_of(run, "reconstruct")), run.name))
    extent, peaks = extent_of([sample]), sample.peaks
    shape = grid_shape((REPORT_GRID if method == "tiles" else _FINE_GRID) if grid is None else grid)
    if method == "tiles":
        tiling = Tiling(shape, extent, "blob-peak")
        return tiling.as_run(run.name, tiling.of_peaks(peaks))
    usual = frame_of(run).pixel[0] * np.array([1, 0.6])
    widths = np.array(
        [usual[d] if x is None else positive(f"width{d + 1}", x) for d, x in enumerate((width1, width2))]
    )
    tiling = Tiling(shape, extent + np.outer([-4, 4], widths), "blob-peak")
    axes = (tiling.grid.rt1_min, tiling.grid.rt2_s)
    if method == "gaussians":
        across, up = (_bells(peaks[:, d], axes[d], widths[d]) for d in (0, 1))
        return tiling.as_run(run.name, (across.T * peaks[:, 2]) @ up)
    pixels = to_square(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2), tiling.extent)
    kernel = choice("kernel", kernel or KERNELS[0], KERNELS)
    surface = _process(to_square(peaks, tiling.extent), peaks[:, 2], pixels, kernel, whole("seed", seed))
    return tiling.as_run(run.name, surface.reshape(shape))


def _bells(centres: Floats, axis: Floats, width: float) -> Floats:
    """A row for each centre, which sums to 1 however coarse the axis is."""
    squares = ((axis - centres[:, None]) / width) ** 2
    bells = np.exp(-0.5 * (squares - squares.min(axis=1, keepdims=True)))
    return np.asarray(bells / bells.sum(axis=1, keepdims=True))


def _process(places: Floats, volumes: Floats, pixels: Floats, kernel: str, seed: int) -> Floats:
    """With a mean of zero, so that the surface falls away where there are no peaks."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    lengths = {"length_scale": 0.02, "length_scale_bounds": (0.004, 0.1)}
    shape = {
        KERNELS[0]: kernels.RBF(**lengths),
        KERNELS[1]: kernels.RationalQuadratic(**lengths, alpha_bounds=(0.5, 100)),
        KERNELS[2]: kernels.Matern(**lengths, nu=0.5),
    }[kernel]
    if len(volumes) > _FITTED_ON:
        note(f"the Gaussian process goes through the {_FITTED_ON:,} largest peaks alone")
    largest = np.argsort(-volumes, kind="stable")[:_FITTED_ON]
    unit = float(np.sqrt(np.mean(volumes[largest] ** 2))) or 1.0
    places, heights = places[largest], volumes[largest] / unit
    # The length scale shows between neighbours, so it is tuned on one neighbourhood and not on scattered peaks.
    centre = places[np.random.default_rng(seed).integers(len(places))]
    few = np.argsort(np.linalg.norm(places - centre, axis=1), kind="stable")[:_TUNED_ON]
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        guess = kernels.ConstantKernel() * (shape + kernels.WhiteKernel(0.01, (1e-3, 0.1)))
        tuned = GaussianProcessRegressor(guess).fit(places[few], heights[few]).kernel_
    process = GaussianProcessRegressor(tuned, optimizer=None).fit(places, heights)
    parts = np.array_split(pixels, 1 + len(pixels) // 2000)
    return np.asarray(unit * np.maximum(np.concatenate([process.predict(part) for part in parts]), 0))
