"""Measuring a compound that one run shows as a blob of its own, and another within its neighbour's blob."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from clic_common.arrays import Floats, Ints
from clic_common.spectra.similarity import SAME
from gcxgc.matching.outlines import INSIDE, Outlines, overlaps_of

_LEFT_UNEXPLAINED = 0.5
"""A compound is in a blob if its spectrum leaves no more than this share of the squares that the fit left without it."""


def hidden_shares(of_blobs: Sequence[Ints], volumes: Floats, outlines: Outlines) -> pd.DataFrame:
    """Give a row of `run`, `blob`, `compound` and `share` for each compound that hides in a blob of a run which lacks it.

    Whether a valley parts two close peaks depends on their heights, and on where the modulations fall. Where it does
    not, one compound would seem to be gone, and its neighbour to have grown by as much. So the blob's summed spectrum is
    fitted as a sum of the two spectra from a run that parts them, and `share` is the hidden compound's part of it.

    Compounds with like spectra cannot be told apart in this way. The joiner makes one of those.
    """
    met = overlaps_of(of_blobs, volumes, outlines)[0].reset_index(drop=True)
    met["source"] = volumes.argmax(axis=0)[met["piece"]] if len(met) else 0
    met = met[(met["inside"] > INSIDE) & (met["whole"] >= 0) & (volumes[met["source"], met["whole"]] > 0)]
    mixed: dict[tuple[int, int], Floats] = {}
    pure: dict[tuple[int, int], Floats] = {}
    for at, outlined in outlines() if len(met) else ():
        if (spectra := outlined.blobs.summed_spectra) is not None:
            channels = np.arange(spectra.width)
            for blob in met.loc[met["run"] == at, "blob"].unique().tolist():
                mixed[at, blob] = spectra[np.array([blob])].dense(channels)[0]
            for compound in np.unique(met.loc[met["source"] == at, ["piece", "whole"]]).tolist():
                pure[at, compound] = (
                    spectra[np.flatnonzero(of_blobs[at] == compound)].dense(channels).sum(axis=0)
                )
    found = []
    for _, own in met.groupby(["run", "blob"]):
        at, blob = own[["run", "blob"]].to_numpy(np.int64)[0].tolist()
        pieces = list(zip(own["source"].tolist(), own["piece"].tolist(), strict=True))
        keys = [(pieces[0][0], int(own["whole"].iloc[0])), *pieces]
        if (whole := mixed.get((at, blob))) is not None and all(key in pure for key in keys):
            shares = _shares(whole, [pure[key] for key in keys])
            found += [
                (at, blob, piece, share) for (_, piece), share in zip(pieces, shares, strict=True) if share
            ]
    table = pd.DataFrame(found, columns=["run", "blob", "compound", "share"])
    return table.astype({"run": int, "blob": int, "compound": int, "share": float})


def _shares(mixed: Floats, pure: list[Floats]) -> list[float]:
    """The share of each of the pure spectra after the first, which is that of the blob's own compound."""
    width = max(map(len, [mixed, *pure]))
    padded = np.array([np.pad(each.clip(0), (0, width - len(each))) for each in (mixed, *pure)])
    target, *parts = padded / padded.sum(axis=1, keepdims=True).clip(1e-300)
    design = np.column_stack(parts)
    amounts, left = nnls(design, target)
    shares = []
    for at in range(1, len(parts)):
        differs = np.sqrt(parts[0] * parts[at]).sum() < SAME
        is_needed = left**2 <= _LEFT_UNEXPLAINED * nnls(np.delete(design, at, axis=1), target)[1] ** 2
        shares.append(float(amounts[at] / max(amounts.sum(), 1)) if differs and is_needed else 0.0)
    return shares
