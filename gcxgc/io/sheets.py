"""Sample sheets: tables that list files."""

import os
from collections import Counter
from pathlib import Path

import pandas as pd

from clic_common.warning_kinds import WarningKind
from gcxgc.io.files import PathLike, file_of, sibling
from gcxgc.io.load import read, samples_in
from gcxgc.model.errors import DataError, MissingData, listing, plural, warn
from gcxgc.model.tables import Table

REPEATED_FILE = WarningKind(
    "repeated-file",
    "The sample sheet lists one file in several rows, and the study has a run for each. They are no replicates: "
    "`contrast` refuses them, and `classify` without `holdout:` holds them out together.",
    "Check the sheet for a name that was copied and not changed.",
)


def sheet_of(sheet: PathLike | pd.DataFrame) -> pd.DataFrame:
    """A sample sheet from its path. A peak table that names its samples stands for a sheet that lists them all."""
    if isinstance(sheet, pd.DataFrame):
        return sheet.reset_index(drop=True)
    if not (names := samples_in(sheet)):
        return read(sheet)
    path = Path(sheet).absolute()
    rows = pd.DataFrame({"file": [f"{path.name}/{name}" for name in names], "sample": names})
    return Table(rows, origin="file", details={"folder": str(path.parent)}).published()


def listed_files(table: pd.DataFrame) -> list[Path]:
    """Those of the column `file`, which are all checked before the first is read."""
    try:
        names = Table.of(table).texts("file")
    except MissingData as error:
        raise DataError(f"a sample sheet lists its runs under the header file, but {error}") from None
    if not names:
        raise DataError("the sample sheet has no rows")
    if "" in names:
        raise DataError(f"sample {names.index('') + 1} of the sheet has no file")
    folder = Path(Table.of(table).details.get("folder", "")).absolute()
    paths = [_located(name, folder) for name in names]
    if missing := [
        name for name, path in zip(names, paths, strict=True) if not os.path.exists(file_of(path))
    ]:
        raise DataError(
            f"{plural(len(missing), 'file')} of the sheet cannot be found from {folder}: {listing(missing)}"
        )
    if twice := [path.name for path, count in Counter(path.resolve() for path in paths).items() if count > 1]:
        warn(REPEATED_FILE, f"the sheet lists {listing(twice)} more than once")
    return paths


def _located(name: str, folder: Path) -> Path:
    """A sheet from Windows has backslashes, and is careless of letter case."""
    if os.path.exists(folder / name):
        return folder / name
    path = folder / os.path.expanduser(name.replace("\\", "/"))
    return (sibling(path, path.name) if os.path.isdir(path.parent) else None) or path
