"""Joining the pieces into which a vendor's software cut one peak."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Ints
from clic_common.spectra.sums import summed_with_masses
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.keeping import with_room_for
from gcxgc.matching.joiner import near_pieces, wholes
from gcxgc.matching.peaks import Peaks
from gcxgc.model import flags
from gcxgc.model.blob_columns import notes_of
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, note, plural, positive, warn
from gcxgc.model.names import name_keys
from gcxgc.model.run import Run, blobs_of, with_parts
from gcxgc.registration.frames import frame_of, lacks_period, period_of

_SUMMED = ("volume", "area", "pieces")
_USUAL_PERIODS_S = [4.0, 8.0]
"""Most methods lie between these. A table that does not tell its period is merged if both give the same pieces."""

_OTHER_IONS = WarningKind(
    "unjoined-pieces",
    "Some peaks seem to be pieces of one, but their volumes are of different quant masses and cannot be added. "
    "They stay apart.",
    "Export the table with one quant mass for each compound, or with TIC areas.",
)


def merged(run: Run, tolerance1: float | None, tolerance2: float | None) -> Run:
    """Join near blobs that have one name, or one spectrum and no two names. `pieces` counts them.

    The largest takes in those within `tolerance1` minutes and `tolerance2` seconds of it, and keeps its other columns.
    """
    blobs = blobs_of(run, "merge")
    if np.isnan(blobs.times).any():
        raise DataError(f"{run.name} lacks retention times, so it has no pieces to join")
    given = enumerate((tolerance1, tolerance2), 1)
    tolerance = np.array([np.nan if x is None else positive(f"tolerance{axis}", x) for axis, x in given])
    names = name_keys(blobs)
    if len(blobs) and blobs.peak_spectra is None and (names == "").all():
        note(f"{run.name} has neither names nor spectra, so nothing tells which of its peaks are pieces")
    peaks = Peaks.of([(blobs, 0)])[0]
    periods_s = _USUAL_PERIODS_S if lacks_period(run) else [60 * frame_of(run).pixel[0]]
    bases, found = blobs.bases, []
    for period_s in periods_s:
        pairs, least = near_pieces(peaks, tolerance, period_s, period_of(run))
        can_add = np.array([bases[large].agrees_with(bases[small]) for large, small in pairs.tolist()], bool)
        found.append(wholes(peaks, pairs[can_add], least[can_add]))
    if not np.array_equal(whole := found[0], found[-1]):
        raise DataError(
            f"{run.name} does not tell its period, which sets how far apart the pieces of a peak may lie: "
            "load it with modulation, or give tolerance1 and tolerance2"
        )
    is_alone = whole == np.arange(len(blobs))
    if unjoined := np.count_nonzero(is_alone & (wholes(peaks, pairs, least) != whole)):
        warn(
            _OTHER_IONS,
            f"left {plural(int(unjoined), 'piece')} of {run.name} apart, as of other quant masses",
        )
    if count := np.count_nonzero(~is_alone):
        note(f"joined {plural(int(count), 'piece')} of {run.name} to larger peaks")
    # A whole without a name takes that of its pieces.
    namer, named = np.arange(len(blobs)), np.flatnonzero((names != "") & (names[whole] == ""))
    namer[whole[named]] = named
    return with_parts(run, blobs=joined(blobs, whole, namer))


def joined(blobs: BlobSet, whole: Ints, namer: Ints, counts: bool = True) -> BlobSet:
    """`whole` has the row that each blob becomes part of, and `namer` the row whose name each gets.

    With `counts`, the column `pieces` tells how many were joined.
    """
    is_kept = whole == np.arange(len(blobs))
    owner, count = (np.cumsum(is_kept) - 1)[whole], int(is_kept.sum())

    def sums(cells: "pd.Series[float]") -> "pd.Series[float]":
        return cells.groupby(owner).sum(min_count=1)

    # A table that was merged, saved and read again goes on counting.
    old = blobs.table.get("pieces")
    has_pieces = old is not None and old.dtype.kind in "if" and ((old >= 1) & (old % 1 == 0)).all()
    if counts and (not has_pieces or blobs.origins.get("pieces") == "user"):
        blobs, has_pieces = with_room_for(blobs, ["pieces"]), False
    table = blobs.table if has_pieces else blobs.table.assign(pieces=1)
    kept = blobs.where(is_kept)
    changed = {
        header: sums(table[header]) for header in _SUMMED if counts or has_pieces or header != "pieces"
    } | {"name": blobs.texts("name")[namer[is_kept]]}
    all_flags = pd.Series(blobs.flags).groupby(owner).agg(flags.union).astype(str)
    if blobs.made_by != "file":
        volumes = [note.name for note in notes_of(blobs.made_by) if note.holds == "volume"]
        notes = kept.notes.assign(**{name: sums(blobs.notes[name]) for name in volumes}, flags=all_flags)
        kept = replace(kept, notes=notes)
    elif (all_flags != "").any():
        changed["flags"] = all_flags
    file_columns = {
        header: replace(each, cells=sums(blobs.file_columns[header].cells))
        if each.became in _SUMMED and each.cells.dtype.kind in "if"
        else each
        for header, each in kept.file_columns.items()
    }
    rows, spectra, footprints = np.arange(len(blobs)), blobs.summed_spectra, blobs.footprints
    return replace(
        kept,
        table=kept.table.assign(**changed).astype({"name": str}),
        file_columns=file_columns,
        summed_spectra=None if spectra is None else summed_with_masses(spectra, rows, owner, count),
        footprints=footprints and footprints.joined(owner),
    )
