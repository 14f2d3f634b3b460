"""Another program's arrays, as objects that a rule can be evaluated over."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clic.runtime.objects import DataSource
from clic_common.spectra.binning import DEFAULT_BIN, MAX_MZ, channels
from clic_common.spectra.store import Spectra


@dataclass(frozen=True, eq=False, repr=False)
class _Arrays:
    shape: tuple[int, ...]
    stored: Spectra
    columns: Mapping[str, NDArray[Any]]
    mz_range: tuple[int, int] | None

    def spectra(self) -> Any:
        return self.stored.as_matrix()

    def stored_spectra(self) -> Spectra:
        return self.stored

    def field(self, name: str) -> NDArray[Any]:
        if name == "percent_response":
            volume = self.field("volume")
            return np.asarray(100 * volume / (volume.sum() or np.nan))
        if name.startswith("rt") and name not in self.columns:
            raise LookupError(f"the data has no retention times: pass {name[:3]}=")
        return self.column(name)

    def column(self, header: str) -> NDArray[Any]:
        loose = {name.strip().lower(): values for name, values in self.columns.items()}
        if (values := self.columns.get(header, loose.get(header.strip().lower()))) is None:
            raise LookupError(f'the data has no column "{header}": pass it in columns=')
        return values

    def __repr__(self) -> str:
        return f"<{math.prod(self.shape):,} spectra>"


def arrays(
    intensities: Any,
    mz: ArrayLike,
    *,
    rt1: ArrayLike | None = None,
    rt2: ArrayLike | None = None,
    columns: Mapping[str, ArrayLike] | None = None,
) -> DataSource:
    """Spectra on one axis of channels. The data is copied.

    `intensities` is a scipy.sparse matrix with a row for each object, or a dense array whose last axis is
    the channels; its other axes are the shape of a rule's result. `rt1` is in minutes and `rt2` in seconds.
    `columns` holds anything else, such as "volume" or "name". They all broadcast to that shape.
    """
    from scipy.sparse import coo_array, issparse

    masses = _checked(mz)
    if not issparse(intensities):
        intensities = np.ma.filled(np.ma.atleast_2d(intensities), 0)
    if intensities.dtype.kind not in "biuf":
        raise ValueError("the intensities must be numbers, in rows of one length")
    *shape, width = intensities.shape
    if masses.shape != (width,):
        raise ValueError(f"each spectrum has {width} intensities, but mz is shaped {masses.shape}")
    precision = np.float32 if intensities.dtype == np.float32 else np.float64
    rows = coo_array(intensities.reshape((math.prod(shape), width)).astype(precision, copy=False))
    by_column = Spectra.of_matrix(rows)
    ions = Spectra.of(by_column.counts, masses[by_column.mz], by_column.intensity)
    ends = channels(masses, DEFAULT_BIN)
    return _source(
        tuple(shape), ions, (int(ends.min()), int(ends.max())) if width else None, rt1, rt2, columns
    )


def spectra(
    spectra: Iterable[Mapping[float, float]],
    *,
    rt1: ArrayLike | None = None,
    rt2: ArrayLike | None = None,
    columns: Mapping[str, ArrayLike] | None = None,
) -> DataSource:
    """Spectra as mappings from m/z to intensity. The other arguments are those of `arrays`."""
    listed = list(spectra)
    if not all(hasattr(spectrum, "items") for spectrum in listed):
        raise ValueError("give a list of spectra, each a mapping such as {57: 100, 71: 80}")
    ions = np.array([ion for spectrum in listed for ion in spectrum.items()], np.float64).reshape(-1, 2)
    counts = np.array([len(each) for each in listed], np.int64)
    return _source(
        (len(listed),), Spectra.of(counts, _checked(ions[:, 0]), ions[:, 1].copy()), None, rt1, rt2, columns
    )


def _checked(mz: ArrayLike) -> NDArray[Any]:
    values = np.asarray(mz)
    if not ((values >= 1 - DEFAULT_BIN) & (values.astype(np.float64) <= MAX_MZ)).all():
        raise ValueError(f"channels go from 1 to {MAX_MZ:,}; 0 stands for the total")
    return values


def _source(
    shape: tuple[int, ...],
    ions: Spectra,
    mz_range: tuple[int, int] | None,
    rt1: ArrayLike | None,
    rt2: ArrayLike | None,
    columns: Mapping[str, ArrayLike] | None,
) -> _Arrays:
    spread = {}
    for name, values in {"rt1_min": rt1, "rt2_s": rt2, **({} if columns is None else columns)}.items():
        if values is not None:
            array = np.array(values)
            # In an image, first-dimension times go down the first axis, whatever numpy would make of them.
            if name == "rt1_min" and len(shape) == 2 and array.shape == shape[:1]:
                array = array[:, None]
            try:
                spread[name] = np.broadcast_to(array, shape).ravel()
            except ValueError:
                raise ValueError(f"{name} is shaped {array.shape}, and the objects {shape}") from None
    return _Arrays(shape, ions, spread, mz_range)
