"""The whole spectra of a blob or of a point, which are too many to put into the page."""

from typing import Any

import numpy as np

from clic.web.edits import Request
from clic.web.payload import Shown, runs_of
from clic_common.spectra.accuracy import is_exact
from clic_common.spectra.store import Spectra
from gcxgc.model.run import blobs_of, parts_of


def spectra_at(value: Shown, request: Request) -> dict[str, Any]:
    """For each run: of the flat `pixel`, or of its blob in `blobs` as the `mode` tests it. None where there is none."""
    found = []
    for side, run in enumerate(runs_of(value)):
        if request["mode"] != "pixel":
            matrix = blobs_of(run, "a spectrum").spectra(request["mode"])
            found.append(None if matrix is None else _row(matrix, int(request["blobs"][side])))
        elif (
            (image := parts_of(run).image)
            and (own := image.spectra)
            and 0 <= request["pixel"] < image.signal.size
        ):
            found.append(_row(own[np.array([int(request["pixel"])])], 0))
        else:
            found.append(None)
    return {"spectra": found}


def _row(spectra: Spectra, row: int) -> dict[str, list[float]] | None:
    if not 0 <= row < len(spectra):
        return None
    own = spectra[np.array([row])].positive()
    _, mz, intensity = (own if is_exact(own) else own.with_masses(None)).as_measured()
    return {
        "mz": mz[intensity > 0].astype(float).round(4).tolist(),
        "intensity": intensity[intensity > 0].tolist(),
    }
