"""From the cells of a peak table to blobs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from clic_common.arrays import Bools
from clic_common.spectra.text import from_texts
from clic_common.text import is_missing
from clic_common.warning_kinds import WarningKind
from gcxgc.io.cells import Cells, Sheet, find_table
from gcxgc.io.columns import are_ids, number_format, retention_indices, spellings, typed
from gcxgc.io.numbers import NumberFormat, decimal_mark, to_numbers
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.peaks.dialects import FIRST_TIMES, OURS, dialect_of, key, roles_of, sample_column, volume_advice
from gcxgc.io.peaks.times import TimeColumn, time_columns
from gcxgc.model import flags
from gcxgc.model.blob_columns import COLUMNS
from gcxgc.model.blobset import BlobSet, FileColumn
from gcxgc.model.errors import DataError, note, plural, warn

UNTIMED_ROWS = WarningKind(
    "untimed-rows",
    "Some rows of a peak table have no retention times, or are targets that the software did not find. They are"
    " no peaks, and were skipped.",
    "To see every row, open the file with `read`.",
)
SATURATED_PEAKS = WarningKind(
    "saturated",
    "The file marks some peaks as saturated, so their volumes are only lower bounds. They have `saturated` in "
    "the column `flags`, serve neither as standards nor in a calibration, and get the range `saturated` from "
    "`quantify`.",
    "Dilute the sample, or export the areas of a weaker ion.",
)
MISSING_VOLUMES = WarningKind(
    "missing-volumes",
    "Some peaks of a table have no volume. Their volumes stay empty, in a study's table too, "
    "and `groups` counts them in no percent.",
    "Export the table again, or drop those peaks with `select(Volume > 0)`.",
)
NO_VOLUMES = WarningKind(
    "no-volumes",
    "No column of a peak table was recognised as its volumes, so they are empty.",
    "Name the column in the option `columns`, or choose a detector with `signal`, as the message shows.",
)

_AMOUNTS = ("volume", "area", "height")
_SATURATED = re.compile(r"saturated\s*\((.*)\)", re.IGNORECASE)


def read_peak_table(sheet: Sheet, options: ReadOptions) -> Opened | None:
    """None if no row is the header of a peak table."""
    cells = find_table(sheet, lambda row: dialect_of(row, options) is not None)
    if cells is None or (dialect := dialect_of(list(cells.columns), options)) is None:
        if options.columns and (any_table := find_table(sheet, expected=options.columns.values())):
            options.headers(any_table.columns)
        return None
    roles, has_signals = roles_of(dialect, list(cells.columns), options)
    if of_sample := None if dialect is OURS else sample_column(cells.columns):
        cells = replace(cells, columns=cells.columns | {of_sample: _filled_down(cells.columns[of_sample])})
    if dialect.lists_hits:
        cells = _first_hits(cells, [of_sample, *map(roles.get, (*FIRST_TIMES, "rt2_s", "volume"))])
    cells, saturated = _without_saturation(_found_peaks(cells, roles, keep_untimed=dialect is OURS), roles)

    marks = [decimal_mark(cells.columns[roles[role]]) for role in (*_AMOUNTS, "snr") if role in roles]
    times = time_columns(cells, roles, options.decimal or next(filter(None, marks), None))
    marks += [each.mark for each in times if not each.is_in_text]
    form = number_format(cells, options.decimal, marks, times[-1].mark or times[0].mark)
    columns = _measures(cells, roles, times, form)
    extra = _further_columns(cells, roles, form, columns)
    taken = {
        header: FileColumn(extra.pop(header), *_in_our_unit(role, times))
        for role, header in roles.items()
        if header in extra and role != "ri"
    }
    columns |= {
        f"{header} (file)" if header in (*COLUMNS, "spectrum") else header: extra[header] for header in extra
    }
    if "ri" in roles and roles["ri"] != "ri":
        columns["ri"] = retention_indices(extra[roles["ri"]])
    if saturated.any():
        own = cells.columns.get("flags", [""] * len(saturated))
        columns["flags"] = [
            flags.union([a, flags.SATURATED * b]) for a, b in zip(own, saturated.tolist(), strict=True)
        ]

    texts = ["" if is_missing(text) else text for text in cells.columns.get(roles.get("spectrum", ""), ())]
    blobs = BlobSet.of(
        len(cells.lines),
        columns,
        from_texts(texts, options.bin) if any(texts) else None,
        origins=dict.fromkeys(columns, "file"),
        spellings={header: spellings(cells, header, own) for header, own in extra.items()},
        file_columns={
            header: own
            for header, own in taken.items()
            if dialect is not OURS or key(header) != key(own.became)
        },
    )
    _warn_of_missing_volumes(blobs, cells, roles)
    became = {_in_our_unit(role, times)[0]: header for role, header in roles.items()}
    became |= {"rt2_s": times[1].header} if times[1:] else {}
    heeded, samples = ("columns", *["signal"] * has_signals), cells.columns[of_sample] if of_sample else ()
    return Opened(dialect.title, blobs, heeded, became, samples, dialect.may_mix_samples)


def _in_our_unit(role: str, times: list[TimeColumn]) -> tuple[str, float]:
    """The column that a role becomes, and the file's numbers over its own."""
    if role in FIRST_TIMES:
        return "rt1_min", 60 / times[0].unit_s
    return role, 1 / times[-1].unit_s if role == "rt2_s" else 1


def _found_peaks(cells: Cells, roles: Mapping[str, str], keep_untimed: bool) -> Cells:
    """Without the targets that the software looked for in vain. Those have no time, or the one that was expected."""
    times = [cells.columns[roles[role]] for role in (*FIRST_TIMES, "rt2_s") if role in roles]
    is_peak = [not all(map(is_missing, row)) for row in zip(*times, strict=True)]
    # Our own table of a spectral library has no times at all.
    if keep_untimed and not any(is_peak):
        return cells
    for header, column in cells.columns.items():
        if key(header) == "type":
            is_peak = [was and key(cell) != "notfound" for was, cell in zip(is_peak, column, strict=True)]
    if skipped := is_peak.count(False):
        warn(
            UNTIMED_ROWS,
            f"skipped {plural(skipped, 'row')} without retention times, or of peaks that were not found",
        )
    return cells.where(is_peak)


def _without_saturation(cells: Cells, roles: Mapping[str, str]) -> tuple[Cells, Bools]:
    """ChromaTOF writes `saturated( 9500000 )` where the detector was at its limit."""
    columns, saturated = dict(cells.columns), np.zeros(len(cells.lines), bool)
    for header, column in cells.columns.items():
        if header not in (roles.get("name"), roles.get("group")) and "(" in "".join(column):
            found = list(map(_SATURATED.fullmatch, column))
            columns[header] = [
                match[1].strip() if match else cell for match, cell in zip(found, column, strict=True)
            ]
            saturated |= np.array(list(map(bool, found)))
    if count := int(saturated.sum()):
        warn(
            SATURATED_PEAKS,
            f"{plural(count, 'peak')} saturated the detector, and may be too small: see the column flags",
        )
    return replace(cells, columns=columns), saturated


def _measures(
    cells: Cells, roles: Mapping[str, str], times: list[TimeColumn], form: NumberFormat
) -> dict[str, Any]:
    """The columns whose every cell must be a number."""
    columns: dict[str, Any] = {}
    for name, unit_s, time in zip(("rt1_min", "rt2_s"), (60, 1), times, strict=False):
        # The marks within a pair are those of the program that wrote it.
        own = NumberFormat(times[0].mark or times[-1].mark or form.mark) if time.is_in_text else form
        columns[name] = time.values(cells.lines, own, unit_s)
    if len(
        lone := np.flatnonzero(
            np.isnan(columns["rt1_min"]) != np.isnan(columns.get("rt2_s", columns["rt1_min"]))
        )
    ):
        raise DataError(f"line {cells.lines[lone[0]]} has only one of its two retention times")
    for role in _AMOUNTS:
        if role in roles:
            columns[role] = to_numbers(cells.columns[roles[role]], cells.lines, roles[role], form)
    for role, values in columns.items():
        if np.isinf(values).any():
            raise DataError(f"{role} on line {cells.lines[int(np.argmax(np.isinf(values)))]} is infinite")
    return columns | {role: list(cells.columns[roles[role]]) for role in ("name", "group") if role in roles}


def _further_columns(
    cells: Cells, roles: dict[str, str], form: NumberFormat, columns: dict[str, Any]
) -> dict[str, "pd.Series[Any]"]:
    """Give every column its type, and add to `columns` those of ours that need not be all numbers."""
    measured = {roles[role] for role in (*FIRST_TIMES, "rt2_s", *_AMOUNTS) if role in roles}
    role_of = {header: role for role, header in roles.items()}
    extra = {
        header: typed(
            cells, header, NumberFormat(form.mark) if header in measured else form, role_of.get(header)
        )
        for header in cells.columns
        if header != roles.get("spectrum")
    }
    if "snr" in roles:
        columns["snr"] = pd.to_numeric(extra[roles["snr"]], errors="coerce").astype(float)
    if "area" in roles and extra[roles["area"]].dtype.kind == "i":
        columns["area"] = extra[roles["area"]]
    if "id" in roles:
        if are_ids(ids := extra[roles["id"]]):
            columns["id"] = ids.astype("int64")
        elif len(ids):
            del roles["id"]
    return extra


def _warn_of_missing_volumes(blobs: BlobSet, cells: Cells, roles: Mapping[str, str]) -> None:
    is_template = any(key(header) == "rule" for header in cells.columns)
    unmeasured = int(np.isnan(blobs.numbers("volume")).sum())
    if not unmeasured or is_template or np.isnan(blobs.numbers("rt1_min")).all():
        return
    if "volume" in roles:
        warn(MISSING_VOLUMES, f"{roles['volume']} is empty in {plural(unmeasured, 'row')}")
    else:
        warn(NO_VOLUMES, f"the table has no volumes: {volume_advice(cells.columns)}")


def _filled_down(cells: Sequence[str]) -> list[str]:
    """A report may name a sample in its first row alone."""
    return list(accumulate(cells, lambda above, cell: cell or above, initial=next(filter(None, cells))))[1:]


def _first_hits(cells: Cells, headers: list[str | None]) -> Cells:
    """One row for each peak, which these columns tell apart: its best library hit, which is listed first."""
    peaks = list(zip(*(cells.columns[header] for header in headers if header), strict=True))
    first = {peak: row for row, peak in reversed(list(enumerate(peaks)))}
    if len(first) < len(peaks):
        note(
            f"{len(peaks):,} rows of library hits are {plural(len(first), 'peak')}, each named by its first hit"
        )
    return cells.where([first[peak] == row for row, peak in enumerate(peaks)])
