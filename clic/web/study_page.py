"""The report of a study or of a model. Its figures and pictures are written here, and its plots drawn by study.js."""

import base64
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from html import escape
from typing import Any

import pandas as pd

import gcxgc
from clic.web import study_data
from clic.web.page import page
from gcxgc.model.errors import withheld
from gcxgc.model.tables import cell_texts
from gcxgc.plots.picture import drawing_of
from gcxgc.studies.align import aligned
from gcxgc.studies.carriers import carriers
from gcxgc.studies.model import classifier_of
from gcxgc.studies.study import cohort_of

_MOST_CARRIERS = 15


def study_page(
    value: gcxgc.Study | gcxgc.Model, made: dict[str, Any], by: str | None = None, block: str | None = None
) -> str:
    if isinstance(value, gcxgc.Model):
        own = classifier_of(value)
        title, study, first, by = (
            f"Model of {own.by}",
            gcxgc.Study(own.study),
            "".join(_model(value)),
            by or own.by,
        )
    else:
        title, study, first = f"Study of {len(value)} runs", value, ""
    compounds, matched = None, study
    with study_data.heard() as said:
        matched = gcxgc.Study(replace(aligned(study), tiling=None))
        compounds = study_data.compounds(matched)
    data = {
        "title": title,
        "summary": repr(study),
        "made": made | {"said": made["said"] + said},
        "files": cohort_of(study).files,
        "scores": study_data.scores(study if cohort_of(study).tiling else matched),
        "compounds": compounds,
        "designs": study_data.designs(matched, by, block, compounds is not None),
    }
    return page(data, "study", first=first + _runs(matched), last="".join(_pictures(study)))


def _section(title: str, body: str) -> str:
    return f'<section class="card"><h2>{escape(title)}</h2>{body}</section>'


def _table(table: pd.DataFrame) -> str:
    texts = pd.DataFrame({header: cell_texts(table[header]) for header in table})
    return f'<div class="rows">{texts.to_html(index=False, border=0, escape=True)}</div>'


def _picture(make: Callable[[], gcxgc.Picture]) -> str:
    """A picture that the data does not allow leaves its reason, and the rest of the page stands."""
    try:
        with withheld() as said:
            drawing = drawing_of(make())
    except gcxgc.DataError as error:
        return _warnings([f"no picture: {error}"])
    source = base64.b64encode(drawing.png(dpi=130)).decode()
    return f'{_warnings(said)}<img alt="{escape(drawing.title)}" src="data:image/png;base64,{source}">'


def _warnings(messages: Iterable[str]) -> str:
    return "".join(f'<p class="warning">{escape(message)}</p>' for message in messages)


def _model(model: gcxgc.Model) -> Iterator[str]:
    own = classifier_of(model)
    shuffles = len(own.by_chance)
    figures = {
        f"balanced accuracy; chance is {1 / len(own.classes):.2f}": f"{model.balanced_accuracy:.2f}",
        f"p-value, from {shuffles} shuffles": f"{model.p_value:.2g}" if shuffles else "none",
        f"runs, with each {own.holdout or 'run'} held out": str(len(own.held_out)),
    }
    cards = "".join(f"<div><b>{number}</b>{escape(caption)}</div>" for caption, number in figures.items())
    body = (
        f'<div class="figures">{cards}</div>{_warnings(own.flaws)}<p>Method: {escape(str(own.recipe))}.</p>'
    )
    yield _section("Result", body + _picture(lambda: gcxgc.plot(model)))
    yield _section(
        "Regions that carry the decision",
        _picture(lambda: gcxgc.colorize(gcxgc.importance(model), scale="linear")),
    )
    yield _section("Compounds that carry the decision", _carriers(model))
    yield _section("Each run, while it was held out", _table(model.predictions))


def _carriers(model: gcxgc.Model) -> str:
    try:
        with withheld():
            table = carriers(model).head(_MOST_CARRIERS).round({"rt1_min": 2, "rt2_s": 2, "percent": 1})
    except gcxgc.DataError as error:
        return _warnings([f"no compounds: {error}"])
    return (
        "<p>Each tile's importance is shared among its compounds, by their size and their own difference.</p>"
        + _table(table)
    )


def _runs(study: gcxgc.Study) -> str:
    if cohort_of(study).reference is None:
        return _section("Runs", _table(study.sheet))
    quality = study.quality.drop(columns="file").round({"rmse1_min": 3, "rmse2_s": 3, "percent_matched": 1})
    quality = quality.rename(
        columns=lambda header: f"{header} (alignment)" if header in study.sheet else header
    )
    words = "<p>The errors are those of the alignment, for an anchor that was left out of it.</p>"
    picture = _picture(lambda: gcxgc.plot(study.quality))
    return _section(
        "Runs and their quality", words + _table(pd.concat([study.sheet, quality], axis=1)) + picture
    )


def _pictures(study: gcxgc.Study) -> Iterator[str]:
    tiled = gcxgc.Study(cohort_of(study).tiled())
    yield _section(
        "Distances", _picture(lambda: gcxgc.plot(gcxgc.distances(tiled, metric="cdf-correlation")))
    )
    if found := _blanks(study.sheet):
        header, is_blank = found
        note = f"<p>The blanks are the rows whose {escape(header)} is “blank”.</p>"
        yield _section(
            "Outliers", note + _picture(lambda: gcxgc.plot(gcxgc.outliers(study, blanks=lambda _: is_blank)))
        )


def _blanks(sheet: pd.DataFrame) -> tuple[str, Any] | None:
    marked = {
        str(header): sheet[header].astype(str).str.strip().str.lower().eq("blank").to_numpy(bool)
        for header in sheet
    }
    return next(((header, rows) for header, rows in marked.items() if rows.any()), None)
