"""Fitting a calibration line for each compound of a table, and judging the fits."""

from collections import defaultdict
from dataclasses import fields, replace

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
from gcxgc.quantities.curves import MODELS
from gcxgc.quantities.line import POWERS, Line, weights_at
from gcxgc.quantities.responses import absent_rows, bases_of, line_basis, saturated_rows

LIMITS = ("decision_limit", "detection_limit", "quantification_limit")
SUMS = ("residual_sd", "weight_at_zero", "weight_sum", "mean_amount", "amount_squares")
KEY_JOINT = " | "
_NUMBERS = ("slope", "intercept", "r2", "points", "lowest", "highest", *LIMITS, "variance_at_zero", *SUMS)
_OF_MODELS = {"quadratic": ("quadratic", "amount_cubes", "bend_squares"), "power": ("factor",)}
"""The further columns of a model."""

_FEWEST_LEVELS = {"linear": 3, "quadratic": 4, "power": 3, "proportional": 1}
"""One more than a model's parameters, to show whether it fits. A response factor needs only two standards."""
_CURVED_P, _CURVED_SHARE = 0.01, 0.01
"""Mandel's test, at its usual level. The bend must also reach this share of the span of the responses."""
_READ_BACK = 0.2
"""What the guidelines for bioanalytical methods allow at the lowest level."""
TOO_FEW_LEVELS = WarningKind(
    "too-few-levels",
    "A compound has a response at too few different amounts: a line needs three, and a quadratic curve four. "
    "So it has no line and gets no amounts.",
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
    'Try `model: "quadratic"` or `"power"`, or calibrate over a narrower range.',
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
    "`within`. The column `no_limit` says why, and `lowest_read_back` has the lowest standard that reads back within 20 %.",
    "Measure more standards, or divide by an internal standard.",
)

_FAULTS = {
    TOO_FEW_LEVELS: "no line, for lack of enough different amounts with a response",
    NO_RESPONSE: "no line, since the response is the same at all amounts",
    NO_SLOPE: "the response does not clearly rise with the amount",
    CURVED_CALIBRATION: "a curve fits much better than the line, so choose another model or narrow the range",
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
    model: str = "linear",
    weights: str = "none",
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Fit a line of the response on the amount for each group of rows, and give its limits.

    `model` is "linear", "quadratic", "power" (a line on log–log axes) or "proportional" (a line through the origin).
    `weights` is "none", "1/x" or "1/x^2". Unweighted limits follow DIN 32645, for one measurement of a sample.
    """
    source, headers = Table.of(table), listed(by)
    weights = choice("weights", weights.replace("²", "^2").replace(" ", ""), POWERS)
    if (model := choice("model", model, MODELS)) == "power" and weights != "none":
        raise DataError(
            "a power curve takes no weights: its logarithms already make the scatter a share of the response"
        )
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
    if model == "power" and (has_no_log := is_usable & ((amounts <= 0) | (responses <= 0))).any():
        note(f"left out {plural(int(has_no_log.sum()), 'row')} whose amount or response has no logarithm")
        is_usable &= ~has_no_log
    bases = bases_of(source, response)
    groups = [
        np.array(rows) for rows in rows_by_key(source, headers).values() if np.isfinite(amounts[rows]).any()
    ]
    first, labels = [rows[0] for rows in groups], labels_of(source, headers)
    found, faults, points, of_lines = [], defaultdict(list), {}, []
    for rows in groups:
        label, rows = labels[rows[0]], rows[is_usable[rows]]
        numbers, kinds = _calibrated(amounts[rows], responses[rows], model, POWERS[weights], alpha)
        found.append(numbers)
        of_lines.append(line_basis([bases[row] for row in rows], label))
        points[label] = [amounts[rows], responses[rows]]
        for kind in kinds:
            faults[kind].append(label)
    for kind, words in _FAULTS.items():
        if kind in faults:
            warn(kind, words + (f": {listing(faults[kind])}" if headers else ""))

    keys = [(column, cells.iloc[first]) for column, cells in map(source.taken, headers)]
    made = pd.DataFrame(found, columns=[*_NUMBERS, *_OF_MODELS.get(model, ()), "lowest_read_back"]).assign(
        no_limit=[each.get("no_limit", "") for each in found],
        model=model,
        alpha=alpha,
        weights=weights,
        limits="weighted prediction band"
        if weights != "none"
        else "DIN 32645"
        if model == "linear"
        else "prediction band",
        response=source.taken(response)[0].name,
        by=KEY_JOINT.join(column.name for column, _ in keys),
        **{BASIS: of_lines},
    )
    result = source.with_columns(
        [*keys, *(as_cells(name, made[name].to_numpy(), "computed") for name in made.columns)]
    )
    return replace(result, kind="calibration", details={"points": points, "amount": amount}).published()


def _calibrated(
    amounts: Floats, responses: Floats, model: str, power: int, alpha: float
) -> tuple[dict[str, float | str], list[WarningKind]]:
    """One row of the table, and the warnings that go with it."""
    row: dict[str, float | str] = {"points": len(amounts)}
    row |= {"lowest": amounts.min(), "highest": amounts.max()} if len(amounts) else {}
    if len(set(amounts)) < _FEWEST_LEVELS[model] or len(amounts) < 2 or not amounts.any():
        return row | {"no_limit": "too few standards"}, [TOO_FEW_LEVELS]
    line = MODELS[model].fitted(amounts, responses, power, alpha)
    if not (np.ptp(responses) or not np.ptp(amounts)) or not line.rise:
        return row | {"no_limit": "the response does not change"}, [NO_RESPONSE]
    rises = line.rises_over(amounts.min(), amounts.max())
    if not rises and model == "quadratic":
        return row | {"no_limit": "the curve turns back among the standards"}, [NO_SLOPE]
    limits, levels = line.limits(), np.unique(amounts[amounts > 0])
    is_off = ~(np.abs(line.amounts(responses) - amounts) <= _READ_BACK * amounts) & (amounts > 0)
    faults = {
        NO_SLOPE: not rises or not line.is_significant,
        CURVED_CALIBRATION: model == "linear" and _is_curved(amounts, responses, line),
        POOR_READ_BACK: is_off.any(),
        NO_QUANTIFICATION_LIMIT: np.isnan(limits[2]),
    }
    row |= {name: getattr(line, name) for name in ("r2", *(each.name for each in fields(line)))}
    row |= dict(zip(LIMITS, limits, strict=True))
    row["variance_at_zero"] = line.residual_sd**2 / line.weight_at_zero
    row["lowest_read_back"] = min(np.setdiff1d(levels, amounts[is_off]).tolist(), default=np.nan)
    if model == "power":
        row["factor"] = 10**line.intercept
    if np.isnan(limits[2]):
        best = float((line.half_width(levels, alpha / 2) / levels).min())
        row["no_limit"] = f"the best interval is ± {100 * best:.0f} %, and a limit needs ± 33 %"
    return row, [kind for kind in faults if faults[kind]]


def _is_curved(amounts: Floats, responses: Floats, line: Line) -> bool:
    if (freedom := len(amounts) - 3) < 1:
        return False
    weights = weights_at(amounts, line.power)
    curve = np.polynomial.Polynomial.fit(amounts, responses, 2, w=np.sqrt(weights), full=True)[0](amounts)
    bend, left = curve - line.intercept - line.slope * amounts, weights @ (responses - curve) ** 2
    if np.abs(bend).max() < _CURVED_SHARE * np.ptp(responses):
        return False
    return bool(not left or fdtrc(1, freedom, freedom * (weights @ bend**2) / left) < _CURVED_P)
