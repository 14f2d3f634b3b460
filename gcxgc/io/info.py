"""What a file holds, without needing its period."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from clic_common.arrays import Floats
from clic_common.spectra.packed import Packed
from clic_common.spectra.store import Spectra
from gcxgc.io.files import PathLike, reading
from gcxgc.io.load import FOLDING, as_run, open_file
from gcxgc.io.options import ReadOptions
from gcxgc.io.saved_run import SavedRun
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError
from gcxgc.model.run import Run, image_of, parts_of
from gcxgc.processing.folding import Clock, Series

_KEYS = (
    "format",
    "scans",
    "start_s",
    "end_s",
    "total_intensity",
    "mz_min",
    "mz_max",
    "blobs",
    "modulation_s",
)


def info(path: PathLike, **options: Any) -> dict[str, Any]:
    """A value is None where it does not apply or is not known. The options are those of `load`.

    For a table there is also `columns`: the file's header for each of our columns.
    """
    folding = {name: value for name, value in options.items() if name in FOLDING}
    given = ReadOptions.of(**{k: v for k, v in options.items() if k not in ("points", "start", "phase")})
    given = replace(given, needs_ions=False)
    with reading(path, given.encoding) as file:
        content = (opened := open_file(file, given, folding)).content
        if not isinstance(content, BlobSet) and folding:
            content = as_run(opened, file.name, given, folding)
    facts: dict[str, Any] = {
        **dict.fromkeys(_KEYS),
        "format": opened.format,
        **({"columns": dict(opened.columns)} if opened.columns else {}),
    }
    if isinstance(content, SavedRun):
        facts["blobs"] = len(content.blobs) if content.blobs else None
        content = replace(
            content.series, period_s=content.grid.period_s if content.grid.shape[1] > 1 else None
        )
    elif isinstance(content, Run):
        facts["blobs"] = len(blobs) if (blobs := parts_of(content).blobs) else None
        content = _series(content)
    elif isinstance(content, Series) and content.times_s is not None and content.period_s is None:
        with suppress(DataError):
            clock = Clock.of(content.times_s)
            period = clock.period_in(content.signal)
            content = replace(content, period_s=round(period.scans * clock.step_s, 9) if period else None)

    times_s: Floats | None
    spectra: Packed | Spectra | None
    if isinstance(content, BlobSet):
        facts["blobs"] = len(content)
        spectra, times_s = content.peak_spectra, 60 * content.numbers("rt1_min")
    else:
        facts |= {"scans": len(content.signal), "total_intensity": float(np.nansum(content.signal))}
        spectra, times_s, facts["modulation_s"] = content.spectra, content.times_s, content.period_s
    if times_s is not None and not np.isnan(times_s).all():
        facts |= {"start_s": float(np.nanmin(times_s)), "end_s": float(np.nanmax(times_s))}
    if spectra and spectra.channels_seen:
        facts["mz_min"], facts["mz_max"] = spectra.channels_seen
    return facts


def _series(run: Run) -> Series:
    image = image_of(run, "info")
    signal, grid = image.signal, image.grid
    m, n = np.nonzero(~np.isnan(signal))
    return Series(
        signal[m, n],
        60 * grid.rt1_min[m] + grid.rt2_s[n],
        image.spectra.stored if image.spectra else None,
        period_s=grid.period_s if grid.shape[1] > 1 else None,
    )
