"""Peak tables, recognised by their headers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from clic_common.text import is_missing
from gcxgc.io.cells import Cells, Sheet, find_table
from gcxgc.io.columns import are_ids, spellings, typed, usual_mark
from gcxgc.io.numbers import is_number, to_numbers
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.model.blobset import COLUMNS, BlobSet, FileColumn
from gcxgc.model.errors import DataError, note, plural, warn
from gcxgc.model.spectra import from_text


@dataclass(frozen=True)
class Dialect:
    """A vendor's headers, reduced to their letters and digits."""

    format: str
    times: dict[str, str]
    """Header to role: `rt1_min`, `rt1_s`, `rt2_s`, or `both_s` and `both_min` for two times in one cell."""
    others: dict[str, str] = field(default_factory=dict)
    lists_hits: bool = False
    """Whether a peak has a row for each library hit."""

    def roles(self, headers: Iterable[str]) -> dict[str, str]:
        """The header of each role that the table fills."""
        found: dict[str, str] = {}
        keys = {_key(header): header for header in reversed(list(headers))}
        for key, role in (self.times | self.others).items():
            if key in keys:
                found.setdefault(role, keys[key])
        return found

    def has_times(self, headers: Iterable[str]) -> bool:
        roles = self.roles(headers).keys()
        return bool(roles & {"both_s", "both_min"} or ("rt2_s" in roles and roles & {"rt1_min", "rt1_s"}))


def _key(header: str) -> str:
    # R writes "R.T. (s)" as "R.T...s.", and puts an X before a header that starts with a digit.
    return re.sub(r"^x(?=\d)|[^a-z0-9]", "", header.strip().lower())


DIALECTS = (
    Dialect(
        "CLIC blob table",
        {"rt1min": "rt1_min", "rt2s": "rt2_s"},
        {column: column for column in (*COLUMNS[:3], *COLUMNS[5:], "spectrum")},
    ),
    Dialect(
        "ChromaTOF peak table",
        {
            "1stdimensiontimes": "rt1_s",
            "1stdimensiontimemin": "rt1_min",
            "2nddimensiontimes": "rt2_s",
            "rts": "both_s",
            "rtmin": "both_min",
        },
        {
            "name": "name",
            "group": "group",
            "area": "volume",
            "height": "height",
            "peaksn": "snr",
            "sn": "snr",
            "spectra": "spectrum",
            "spectrum": "spectrum",
        },
    ),
    Dialect(
        "GC Image blob table",
        {
            "retentionimin": "rt1_min",
            "retentionisec": "rt1_s",
            "retentioniisec": "rt2_s",
            "retentioniis": "rt2_s",
        },
        {
            "blobid": "id",
            "compoundname": "name",
            "groupname": "group",
            "volume": "volume",
            "peakvalue": "height",
            "snr": "snr",
        },
    ),
    Dialect(
        "ChromSpace report",
        {"rt1tr": "rt1_min", "rt2tr": "rt2_s"},
        {
            "compoundname": "name",
            "group": "group",
            "area": "volume",
            "height": "height",
            "samplefilename": "sample",
        },
        lists_hits=True,
    ),
)
_IN_OUR_UNITS = {"rt1_s": ("rt1_min", 60), "both_s": ("rt1_min", 60), "both_min": ("rt1_min", 1)}
"""The column that a role becomes, and the file's numbers over its own."""


def _is_header(row: list[str]) -> bool:
    return any(cell[:1].isalpha() for cell in row[:50]) and any(
        dialect.has_times(row) for dialect in DIALECTS
    )


def has_peak_table(sheet: Sheet) -> bool:
    return any(map(_is_header, sheet.rows[:1000]))


def read_peak_table(sheet: Sheet, options: ReadOptions) -> tuple[str, BlobSet] | None:
    """The format and the peaks, or None if no row is the header of a peak table."""
    if (cells := find_table(sheet, _is_header)) is None:
        return None
    dialect = next((d for d in DIALECTS if d.has_times(cells.columns)), DIALECTS[0])
    roles = dialect.roles(cells.columns)
    if dialect.lists_hits:
        cells = _first_hits(cells, roles, options)
        roles.pop("sample", None)
    cells, times = _with_times(cells, roles, keep_untimed=dialect is DIALECTS[0])
    mark = usual_mark(cells, (part for column in times.values() for part in column))

    columns: dict[str, Any] = {}
    for role, column in times.items():
        values = to_numbers(column, cells.lines, roles.get(role, "a retention time"), mark)
        columns["rt1_min" if role == "rt1_s" else role] = values / 60 if role == "rt1_s" else values
    for role in ("volume", "area", "height"):
        if role in roles:
            columns[role] = to_numbers(cells.columns[roles[role]], cells.lines, roles[role], mark)
    for role, values in columns.items():
        if np.isinf(values).any():
            raise DataError(f"{role} on line {cells.lines[int(np.argmax(np.isinf(values)))]} is infinite")
    if "volume" in roles and 0 < (unmeasured := int(np.isnan(columns["volume"]).sum())) < len(cells.lines):
        warn("missing-volumes", f"{roles['volume']} is empty in {plural(unmeasured, 'row')}")
    columns |= {role: list(cells.columns[roles[role]]) for role in ("name", "group") if role in roles}

    extra = {
        header: typed(cells, header, mark) for header in cells.columns if header != roles.get("spectrum")
    }
    if "snr" in roles:
        columns["snr"] = pd.to_numeric(extra[roles["snr"]], errors="coerce").astype(float)
    if "area" in roles and extra[roles["area"]].dtype.kind == "i":
        columns["area"] = extra[roles["area"]]
    if "id" in roles:
        ids = extra[roles["id"]]
        if are_ids(ids):
            columns["id"] = ids.astype("int64")
        elif len(ids):
            del roles["id"]
    taken = {
        header: FileColumn(extra.pop(header), *_IN_OUR_UNITS.get(role, (role,)))
        for role, header in roles.items()
        if header in extra
    }
    columns |= {
        f"{header} (file)" if header in (*COLUMNS, "spectrum") else header: extra[header] for header in extra
    }

    texts = cells.columns.get(roles.get("spectrum", ""), ())
    texts = ["" if is_missing(text) else text for text in texts]
    return dialect.format, BlobSet.of(
        len(cells.lines),
        columns,
        from_text(texts, options.bin) if any(texts) else None,
        origins=dict.fromkeys(columns, "file"),
        spellings={header: spellings(cells, header, own) for header, own in extra.items()},
        file_columns={} if dialect is DIALECTS[0] else taken,
    )


def _with_times(
    cells: Cells, roles: dict[str, str], keep_untimed: bool
) -> tuple[Cells, dict[str, Sequence[str]]]:
    """The rows that are peaks, and their two times as text."""
    first = next((role for role in ("rt1_min", "rt1_s") if role in roles), None)
    if first and "rt2_s" in roles:
        pairs = list(zip(cells.columns[roles[first]], cells.columns[roles["rt2_s"]], strict=True))
    else:
        both, first = ("both_s", "rt1_s") if "both_s" in roles else ("both_min", "rt1_min")
        column = cells.columns[roles[both]]
        pairs = [_two_times(cell, line, roles[both]) for cell, line in zip(column, cells.lines, strict=True)]
    timed = [not (is_missing(rt1) and is_missing(rt2)) for rt1, rt2 in pairs]
    # Our own table of a spectral library has no times at all.
    if not (keep_untimed and not any(timed)):
        if skipped := timed.count(False):
            warn(
                "untimed-rows",
                f"skipped {plural(skipped, 'row')} without retention times, such as peaks that were not found",
            )
        cells, pairs = cells.where(timed), [pair for pair, kept in zip(pairs, timed, strict=True) if kept]
        for pair, line in zip(pairs, cells.lines, strict=True):
            if any(map(is_missing, pair)):
                raise DataError(f"line {line} has only one of its two retention times")
    return cells, {first: [rt1 for rt1, _ in pairs], "rt2_s": [rt2 for _, rt2 in pairs]}


def _two_times(cell: str, line: int, header: str) -> tuple[str, str]:
    if is_missing(cell):
        return "", ""
    for separator in (r"\s*;\s*|\s*,\s+", r"\s*,\s*"):
        parts = re.split(separator, cell)
        if len(parts) == 2 and all(map(is_number, parts)):
            return parts[0], parts[1]
    raise DataError(f'{header} on line {line} is "{cell[:40]}", where two times such as "555, 0.832" belong')


def _first_hits(cells: Cells, roles: dict[str, str], options: ReadOptions) -> Cells:
    """One row for each peak of one sample: its best library hit, which is listed first."""
    if samples := cells.columns.get(roles.get("sample", "")):
        names = list(dict.fromkeys(filter(None, samples))) or [""]
        sample = names[chosen("signal", options.signal, names, "sample")]
        cells = cells.where([name in (sample, "") for name in samples])
    peaks = list(
        zip(
            *(cells.columns[roles[role]] for role in ("rt1_min", "rt2_s", "volume") if role in roles),
            strict=True,
        )
    )
    first = {peak: row for row, peak in reversed(list(enumerate(peaks)))}
    if len(first) < len(peaks):
        note(
            f"{len(peaks):,} rows of library hits are {plural(len(first), 'peak')}, each named by its first hit"
        )
    return cells.where([first[peak] == row for row, peak in enumerate(peaks)])
