"""Fitting a calibration line for each compound of a table, and judging the fits."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from clic_common.arrays import Floats
from clic_common.warning_kinds import WarningKind
from gcxgc.model.basis import BASIS
from gcxgc.model.errors import DataError, choice, listing, note, plural, warn
from gcxgc.model.names import name_key
from gcxgc.model.tables import Table, as_cells
from gcxgc.processing.grouping import Headers, listed
from gcxgc.quantities.line import POWERS, Line, weights_at
from gcxgc.quantities.responses import absent_rows, bases_of, line_basis, saturated_rows

LIMITS = ("decision_limit", "detection_limit", "quantification_limit")
SUMS = ("residual_sd", "weight_at_zero", "weight_sum", "mean_amount", "amount_squares")
KEY_JOINT = " | "
_NUMBERS = ("slope", "intercept", "r2", "points", "lowest", "highest", *LIMITS, "variance_at_zero", *SUMS)

_FEWEST_LEVELS = 3
"""Two levels cannot show whether the response is a line."""
_CURVED_P, _CURVED_SHARE = 0.01, 0.01
"""Mandel's test, at its usual level. The bend must also reach this share of the span of the responses."""
_READ_BACK = 0.2
"""What the guidelines for bioanalytical methods allow at the lowest level."""
TOO_FEW_LEVELS = WarningKind(
    "too-few-levels",
    "A compound has a response at fewer than three different amounts, so it has no line and gets no amounts.",
    "Measure more levels.",
)
NO_RESPONSE = WarningKind(
    "no-response",
    "A compound's response is the same at all amounts, so it has no line and gets no amounts.",
    "Check that `response:` names the right column.",
)
NO_SLOPE = WarningKind(
    "no-slope",
    "A compound's response falls with the amount, or its slope cannot be told from 0.",
    "Check that the amounts belong to those runs, and that the peak is the right one.",
)
CURVED_CALIBRATION = WarningKind(
    "curved-calibration",
    "A curve fits the standards much better than the line. The line's misfit counts as scatter, which widens "
    "its limits and intervals.",
    "Calibrate over a narrower range.",
)
POOR_READ_BACK = WarningKind(
    "poor-read-back",
    "A standard's amount, read from the line, is more than 20 % off. Its misfit counts as scatter, which widens"
    " the limits and intervals.",
    'If it is a low standard, try `weights: "1/x^2"`. Otherwise check that standard.',
)
NO_QUANTIFICATION_LIMIT = WarningKind(
    "no-quantification-limit",
    "The standards scatter so much that no amount is known to within a third, so `quantify` calls none "
    "`within`.",
    "Measure more standards, or divide by an internal standard.",
)

_FAULTS = {
    TOO_FEW_LEVELS: f"no line, for lack of {_FEWEST_LEVELS} different amounts with a response",
    NO_RESPONSE: "no line, since the response is the same at all amounts",
    NO_SLOPE: "the response does not clearly rise with the amount",
    CURVED_CALIBRATION: "a curve fits much better than the line, so narrow the range",
    POOR_READ_BACK: f"a standard reads back more than {100 * _READ_BACK:g} % off",
    NO_QUANTIFICATION_LIMIT: "the scatter is so large that no amount is known to within a third",
}


def keys_of(table: Table, headers: list[str]) -> list[tuple[str, ...]]:
    """For each row. Letter case and outer spaces do not matter."""
    columns = [map(name_key, table.texts(header)) for header in headers]
    return list(zip(*columns, strict=True)) if headers else [()] * len(table.frame)


def rows_by_key(table: Table, headers: list[str]) -> dict[tuple[str, ...], list[int]]:
    rows = defaultdict(list)
    for row, key in enumerate(keys_of(table, headers)):
        rows[key].append(row)
    return dict(rows)


def labels_of(table: Table, headers: list[str]) -> list[str]:
    columns = map(table.texts, headers)
    return [", ".join(each) for each in zip(*columns, strict=True)] if headers else [""] * len(table.frame)


def calibrate(
    table: pd.DataFrame,
    *,
    amount: str = "amount",
    response: str = "volume",
    by: Headers | None = None,
    weights: str = "none",
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Fit a line of the response on the amount for each group of rows, and give its limits.

    `weights` is "none", "1/x" or "1/x^2". Unweighted limits follow DIN 32645, for one measurement of a sample.
    """
    source, headers = Table.of(table), listed(by)
    weights = choice("weights", weights.replace("²", "^2").replace(" ", ""), POWERS)
    if not 0 < alpha < 0.5:
        raise DataError(f"alpha is a probability of error, more than 0 and less than 0.5, not {alpha:g}")
    amounts, responses = source.numbers(amount), source.numbers(response)
    if (amounts < 0).any():
        raise DataError(
            f'the column "{amount}" holds {np.nanmin(amounts):g}, and an amount cannot be negative'
        )
    is_usable = np.isfinite(amounts) & np.isfinite(responses) & ~absent_rows(source)
    if not is_usable.any():
        raise DataError(f'no row has a number in both "{amount}" and "{response}"')
    if not is_usable.all():
        note(f"left out {plural(int((~is_usable).sum()), 'row')} without an amount or a response")
    if (is_saturated := is_usable & saturated_rows(source, response)).any():
        note(f"left out {plural(int(is_saturated.sum()), 'row')} whose peak is saturated")
        is_usable &= ~is_saturated
    bases = bases_of(source, response)
    groups = [
        np.array(rows) for rows in rows_by_key(source, headers).values() if np.isfinite(amounts[rows]).any()
    ]
    first, labels = [rows[0] for rows in groups], labels_of(source, headers)
    found, faults, points, of_lines = [], defaultdict(list), {}, []
    for rows in groups:
        label, rows = labels[rows[0]], rows[is_usable[rows]]
        numbers, kinds = _calibrated(amounts[rows], responses[rows], POWERS[weights], alpha)
        found.append(numbers)
        of_lines.append(line_basis([bases[row] for row in rows], label))
        points[label] = [amounts[rows], responses[rows]]
        for kind in kinds:
            faults[kind].append(label)
    for kind, words in _FAULTS.items():
        if kind in faults:
            warn(kind, words + (f": {listing(faults[kind])}" if headers else ""))

    keys = [(column, cells.iloc[first]) for column, cells in map(source.taken, headers)]
    made = pd.DataFrame(found, columns=_NUMBERS).assign(
        alpha=alpha,
        weights=weights,
        limits="DIN 32645" if weights == "none" else "weighted prediction band",
        response=source.taken(response)[0].name,
        by=KEY_JOINT.join(column.name for column, _ in keys),
        **{BASIS: of_lines},
    )
    result = source.with_columns(
        [*keys, *(as_cells(name, made[name].to_numpy(), "computed") for name in made.columns)]
    )
    return replace(result, kind="calibration", details={"points": points, "amount": amount}).published()


def _calibrated(
    amounts: Floats, responses: Floats, power: int, alpha: float
) -> tuple[dict[str, float], list[WarningKind]]:
    """One row of numbers, and the warnings that go with it."""
    known = {"points": len(amounts)} | (
        {"lowest": amounts.min(), "highest": amounts.max()} if len(amounts) else {}
    )
    if len(set(amounts)) < _FEWEST_LEVELS:
        return known, [TOO_FEW_LEVELS]
    line = Line.fitted(amounts, responses, power, alpha)
    if not np.ptp(responses) or not line.slope:
        return known, [NO_RESPONSE]
    limits = line.limits()
    faults = {
        NO_SLOPE: line.slope < 0 or not line.is_significant,
        CURVED_CALIBRATION: _is_curved(amounts, responses, line),
        POOR_READ_BACK: (np.abs(line.amounts(responses) - amounts) > _READ_BACK * amounts)[amounts > 0].any(),
        NO_QUANTIFICATION_LIMIT: np.isnan(limits[2]),
    }
    numbers = {name: getattr(line, name) for name in ("slope", "intercept", "r2", *SUMS)}
    numbers["variance_at_zero"] = line.residual_sd**2 / line.weight_at_zero
    return known | numbers | dict(zip(LIMITS, limits, strict=True)), [kind for kind in faults if faults[kind]]


def _is_curved(amounts: Floats, responses: Floats, line: Line) -> bool:
    if (freedom := len(amounts) - 3) < 1:
        return False
    weights = weights_at(amounts, line.power)
    curve = np.polynomial.Polynomial.fit(amounts, responses, 2, w=np.sqrt(weights), full=True)[0](amounts)
    bend, left = curve - line.intercept - line.slope * amounts, weights @ (responses - curve) ** 2
    if np.abs(bend).max() < _CURVED_SHARE * np.ptp(responses):
        return False
    return bool(not left or fdtrc(1, freedom, freedom * (weights @ bend**2) / left) < _CURVED_P)
