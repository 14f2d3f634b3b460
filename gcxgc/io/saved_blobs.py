"""A run's blobs as plain data and plain arrays, from which they come back whole."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from clic_common.spectra.store import Spectra
from gcxgc.model.blobset import BlobSet, FileColumn
from gcxgc.model.footprints import Footprints
from gcxgc.model.remainder import Remainder

Arrays = dict[str, NDArray[Any]]
_OF_SPECTRA = ("counts", "mz", "intensity")
_OF_FOOTPRINTS = ("pixel", "blob", "share")


def taken_apart(blobs: BlobSet) -> tuple[dict[str, Any], Arrays]:
    """What fits into JSON, and the large arrays."""
    record: dict[str, Any] = {
        "made_by": blobs.made_by,
        "table": _plain_table(blobs.table),
        "notes": _plain_table(blobs.notes),
        "file_columns": {
            header: [_plain(each.cells), each.became, each.factor]
            for header, each in blobs.file_columns.items()
        },
        "origins": dict(blobs.origins),
        "spellings": dict(blobs.spellings),
        "validated": sorted(blobs.validated),
        "total_volume": blobs.total_volume,
        "mz_range": blobs.mz_range,
        "ions": blobs.ions,
    }
    arrays: Arrays = {}
    spectra = {"peak": blobs.peak_spectra, "summed": blobs.summed_spectra}
    if footprints := blobs.footprints:
        arrays |= {name: getattr(footprints, name) for name in _OF_FOOTPRINTS}
        arrays |= {} if footprints.net is None else {"net": footprints.net}
    if (remainder := blobs.remainder) is not None:
        record["remainder"] = [_plain_table(remainder.table), remainder.pixels_each]
        arrays |= {"unresolved": remainder.unresolved, "background": remainder.background}
        spectra["remainder"] = remainder.spectra
    for name, own in spectra.items():
        arrays |= (
            {f"{name}_{part}": each for part, each in zip(_OF_SPECTRA, own.as_measured(), strict=True)}
            if own
            else {}
        )
    return record, arrays


def put_together(record: Mapping[str, Any], arrays: Arrays, pixels: int, bin: float) -> BlobSet:
    """The reverse of `taken_apart`, for an image with so many pixels. Raises ValueError if the parts do not fit."""

    def spectra(name: str, count: int) -> Spectra | None:
        if f"{name}_counts" not in arrays:
            return None
        counts, mz, intensity = (arrays[f"{name}_{part}"] for part in _OF_SPECTRA)
        if len(counts) != count or (counts < 0).any() or not counts.sum() == len(mz) == len(intensity):
            raise ValueError(name)
        return Spectra.of(counts, mz, intensity, bin)

    table, footprints, remainder = _table(record["table"]), None, None
    if "pixel" in arrays:
        pixel, blob, share = (arrays[name] for name in _OF_FOOTPRINTS)
        if not ((pixel >= 0) & (pixel < pixels) & (blob >= 0) & (blob < len(table)) & (share >= 0)).all():
            raise ValueError("footprints")
        footprints = Footprints(
            pixel, blob, share, pixels, arrays["net"].reshape(pixels) if "net" in arrays else None
        )
    if "remainder" in record:
        patches = _table(record["remainder"][0])
        unresolved, background = (arrays[name].reshape(len(patches)) for name in ("unresolved", "background"))
        remainder = Remainder(
            patches, unresolved, background, spectra("remainder", len(patches)), record["remainder"][1]
        )
    return BlobSet(
        table,
        spectra("peak", len(table)),
        spectra("summed", len(table)),
        record["total_volume"],
        made_by=record["made_by"],
        notes=_table(record["notes"]),
        file_columns={
            header: FileColumn(_cells(*cells), *rest)
            for header, (cells, *rest) in record["file_columns"].items()
        },
        origins=record["origins"],
        spellings={name: tuple(map(tuple, each)) for name, each in record["spellings"].items()},
        validated=frozenset(record["validated"]),
        mz_range=record["mz_range"] and tuple(record["mz_range"]),
        ions=record["ions"],
        footprints=footprints,
        remainder=remainder,
    )


def _plain(cells: "pd.Series[Any]") -> list[Any]:
    """A column's type, and its cells with None for an empty one."""
    kind = str(cells.dtype) if pd.api.types.is_numeric_dtype(cells) else "text"
    return [kind, cells.astype(object).where(cells.notna(), None).tolist()]


def _cells(kind: str, cells: list[Any]) -> "pd.Series[Any]":
    if kind != "text":
        return pd.Series(cells, dtype=kind)
    return pd.Series(cells, dtype=None if cells else str)


def _plain_table(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {str(header): _plain(cells) for header, cells in table.items()}


def _table(columns: Mapping[str, list[Any]]) -> pd.DataFrame:
    return pd.DataFrame({header: _cells(*each) for header, each in columns.items()})
