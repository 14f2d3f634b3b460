"""A sheet of corrections by hand for the runs of a study."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd

from gcxgc.identification.integration import integrated
from gcxgc.identification.regions import Region
from gcxgc.model.errors import DataError, listing, nearest
from gcxgc.model.run import Run, has_blobs
from gcxgc.model.tables import Table
from gcxgc.processing.baseline import baseline
from gcxgc.processing.detect import detect

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_LIMITS = ("rt1_from", "rt1_to", "rt2_from", "rt2_to")


@dataclass(frozen=True)
class Corrections:
    of_path: dict[Path, list[tuple[Region, str | None]]]

    @classmethod
    def of(cls, sheet: pd.DataFrame | None, files: list[str], paths: list[Path]) -> "Corrections":
        """`files` are the study's as its own sheet writes them. A correction names one of those, or just its last part."""
        found: dict[Path, list[tuple[Region, str | None]]] = {}
        if sheet is None:
            return cls(found)
        table = Table.of(sheet)
        headers = {each.strip().casefold() for each in table.headers}

        def texts(header: str) -> list[str]:
            return [each.strip() for each in table.texts(header)] if header in headers else [""] * len(sheet)

        if "file" not in headers or not headers & {"polygon", "rt1_from"}:
            raise DataError(
                f"a sheet of corrections needs the column file, and polygon or {', '.join(_LIMITS)}"
            )
        limits = np.column_stack(
            [table.numbers(each) if each in headers else np.full(len(sheet), np.nan) for each in _LIMITS]
        )
        for file, name, polygon, own in zip(
            texts("file"), texts("name"), texts("polygon"), limits, strict=True
        ):
            found.setdefault(_path_of(file, files, paths), []).append(
                (_region(file, polygon, own.tolist()), name or None)
            )
        return cls(found)

    def applied(self, run: Run, path: Path) -> Run:
        for region, name in self.of_path.get(path, ()):
            run = integrated(run if has_blobs(run) else detect(baseline(run)), region, name)
        return run


def _path_of(file: str, files: list[str], paths: list[Path]) -> Path:
    wanted = PureWindowsPath(file)
    for spellings in ([*map(PureWindowsPath, files)], [PureWindowsPath(each.name) for each in paths]):
        if len(fitting := {path for path, own in zip(paths, spellings, strict=True) if own == wanted}) == 1:
            return fitting.pop()
        if fitting:
            raise DataError(
                f'the correction of "{file}" could be of {listing(sorted(map(str, fitting)))}: give its folder too'
            )
    raise DataError(f'a correction is of "{file}", which is no run of the study.{nearest(file, files)}')


def _region(file: str, polygon: str, limits: list[float]) -> Region:
    first, last, low, high = limits
    if not polygon:
        is_range = np.isnan(low) and np.isnan(high)
        return Region.of(
            [first, last] if is_range else [[first, low], [last, low], [last, high], [first, high]], None
        )
    corners = [_NUMBER.findall(each) for each in re.split(r";|\]\s*,", polygon) if each.strip()]
    if any(len(each) != 2 for each in corners):
        raise DataError(
            f'the polygon of "{file}" is "{polygon[:60]}": write its corners as in "10 1.2; 10.5 1.2; 10.5 1.6"'
        )
    return Region.of(np.array(corners, float), None)
