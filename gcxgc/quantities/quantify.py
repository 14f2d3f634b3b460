"""Reading amounts from calibration lines."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clic_common.arrays import Floats
from clic_common.warning_kinds import WarningKind
from gcxgc.model.basis import BASIS, Basis, parsed
from gcxgc.model.errors import DataError, MissingData, choice, listing, note, plural, warn
from gcxgc.model.tables import Table, as_cells
from gcxgc.quantities.calibrate import KEY_JOINT, keys_of, labels_of, rows_by_key
from gcxgc.quantities.curves import MODELS
from gcxgc.quantities.line import POWERS, Line
from gcxgc.quantities.responses import absent_rows, bases_of, require_basis, require_scale, saturated_rows

NOT_CALIBRATED = WarningKind(
    "not-calibrated",
    "The calibration has no line for some rows, so their amounts are empty.",
    "Check that the names are spelled alike in both tables, or calibrate those compounds.",
)

RANGES = ("below detection", "below quantification", "below range", "within", "above range", "saturated")
_MADE = ("amount", "amount_low", "amount_high")
_ROUNDING = 1e-9
"""A standard on a perfect line is within the range, whatever rounding does to it."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a table from `calibrate` says, also after it was saved and read again."""

    by: list[str]
    response: str
    lines: list[Line | None]
    bounds: Floats
    """A row for each line, of the amounts that part the `RANGES`."""
    bases: list[Basis | None]
    """What the responses of each line are of; None where the table does not tell."""

    @classmethod
    def of(cls, table: Table) -> "Calibration":
        try:
            # A calibration of release 0.2.0 is of lines, and lacks both these columns.
            names = (
                table.texts("model") if "lowest_read_back" in table.frame else ["linear"] * len(table.frame)
            )
            models = [MODELS[choice("model", each, MODELS)] for each in names]
            needed = {each.name for model in [MODELS["linear"], *models] for each in fields(model)} - {
                "power",
                "alpha",
            }
            numbers = {name: table.numbers(name).tolist() for name in sorted(needed)}
            bounds = [
                table.numbers(name)
                for name in ("decision_limit", "quantification_limit", "lowest", "highest")
            ]
            powers = [POWERS[choice("weights", each, POWERS)] for each in table.texts("weights")]
            alphas, by, response = (
                table.numbers("alpha"),
                set(table.texts("by")),
                set(table.texts("response")),
            )
        except MissingData as error:
            raise DataError(
                f"a calibration needs all the columns that calibrate gave it, and {error}"
            ) from None
        if not models:
            raise DataError("the calibration has no rows")
        if len(by) > 1 or len(response) > 1:
            raise DataError(
                'the calibration\'s rows differ in the column "by" or "response": use each part on its own'
            )
        numbers |= {"power": powers, "alpha": alphas.tolist()}
        lines: list[Line | None] = []
        for row, model in enumerate(models):
            own = {each.name: numbers[each.name][row] for each in fields(model)}
            is_whole = np.isfinite(list(own.values())).all() and own["slope"]
            lines.append(model(**own | {"points": int(own["points"])}) if is_whole else None)
        texts = table.texts(BASIS) if BASIS in table.frame else [""] * len(lines)
        bases = [parsed(text) if text else None for text in texts]
        keys = list(filter(None, by.pop().split(KEY_JOINT)))
        return cls(keys, response.pop(), lines, np.column_stack(bounds), bases)


def quantify(table: pd.DataFrame, calibration: pd.DataFrame, *, response: str | None = None) -> pd.DataFrame:
    """Add `amount`, its interval from `amount_low` to `amount_high`, and its `range`.

    Each row takes the line with its values in the calibration's `by` columns. `response` is the calibration's by default.
    The amount of a saturated peak is a lower bound, and has no `amount_high`.
    """
    source, fitted = Table.of(table), Table.of(calibration)
    own = Calibration.of(fitted)
    line_of = {key: row for row, key in enumerate(keys_of(fitted, own.by))}
    if twice := [rows[0] for rows in rows_by_key(fitted, own.by).values() if len(rows) > 1]:
        raise DataError(
            f'the calibration has several lines for "{labels_of(fitted, own.by)[twice[0]]}": keep one'
        )
    response = response or own.response
    responses, labels = source.numbers(response), labels_of(source, own.by)
    is_absent, bases = absent_rows(source), bases_of(source, response)
    responses = np.where(is_absent | np.isinf(responses), np.nan, responses)
    amounts, ranges = np.full((3, len(responses)), np.nan), np.full(len(responses), "", object)
    of_lines: list[Basis | None] = [None] * len(responses)
    levels = np.full(len(responses), np.nan)
    lacking: dict[str, int] = {}
    for key, rows in rows_by_key(source, own.by).items():
        if key not in line_of or (line := own.lines[line_of[key]]) is None:
            lacking[labels[rows[0]]] = len(rows)
            continue
        found = line.amounts(responses[rows])
        measured = [bases[row] for row in rows if np.isfinite(responses[row])]
        require_basis(own.bases[line_of[key]], measured, labels[rows[0]])
        for row in rows:
            of_lines[row], levels[row] = own.bases[line_of[key]], responses[row] / (line.middle or np.nan)
        readable = np.where(np.isinf(found), np.nan, found)
        amounts[:, rows] = readable, *line.interval(readable)
        ranges[rows] = np.where(is_absent[rows], "below detection", _ranges(found, own.bounds[line_of[key]]))
    require_scale(of_lines, bases, levels)
    is_saturated = saturated_rows(source, response) & np.isfinite(amounts[0])
    ranges[is_saturated], amounts[2, is_saturated] = "saturated", np.nan
    if lacking:
        which = f": {listing(lacking)}" if own.by else ""
        warn(
            NOT_CALIBRATED,
            f"no amount for {plural(sum(lacking.values()), 'row')}, for lack of a calibration line{which}",
        )

    kept = [(source.column(name), source.frame[name]) for name in source.frame.columns]
    if taken := [column.name for column, _ in kept if column.name.casefold() in (*_MADE, "range")]:
        note(f"the table's {listing(taken)} stays, as {listing([f'{name}_before' for name in taken])}")
    kept = [
        (replace(column, name=f"{column.name}_before", header="") if column.name in taken else column, cells)
        for column, cells in kept
    ]
    made = [
        as_cells(name, each, "computed")
        for name, each in zip((*_MADE, "range"), (*amounts, ranges), strict=True)
    ]
    result = source.with_columns([*kept, *made])
    return replace(result, kind="amounts", details={**result.details, "by": own.by}).published()


def _ranges(amounts: Floats, bounds: Floats) -> NDArray[np.str_]:
    decision, quantification, lowest, highest = bounds
    slack = _ROUNDING * highest
    tests = {
        "": np.isnan(amounts),
        "below detection": amounts < decision,
        "above range": amounts > highest + slack,
        # Without a quantification limit, no amount reaches it.
        "below quantification": ~(amounts >= quantification),
        "below range": amounts < lowest - slack,
    }
    return np.select(list(tests.values()), list(tests), "within")
