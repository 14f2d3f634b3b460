"""The report of a study or of a model: its pictures and figures on one page, without scripts."""

import base64
from collections.abc import Callable, Iterator
from functools import cache, partial
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

import gcxgc
from gcxgc.model.errors import withheld
from gcxgc.model.tables import cell_texts
from gcxgc.plots.picture import drawing_of
from gcxgc.plots.studies import class_columns
from gcxgc.studies.model import classifier_of
from gcxgc.studies.study import cohort_of

_MOST_PLOTS = 4


def study_page(value: gcxgc.Study | gcxgc.Model, made: dict[str, Any]) -> str:
    if isinstance(value, gcxgc.Model):
        own = classifier_of(value)
        title, parts = f"Model of {own.by}", [*_model(value), *_study(gcxgc.Study(own.study))]
    else:
        title, parts = f"Study of {len(value)} runs", list(_study(value))
    files = pd.DataFrame(made["files"], columns=["File", "SHA-256"])
    parts.append(
        _section(
            "How it was made",
            f"<p>CLIC {escape(made['version'])}</p><pre>{escape(made['script'])}</pre>{_table(files)}",
        )
    )
    style = (Path(__file__).with_name("static") / "study.css").read_text("utf-8")
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style>"
        f'</head><body><header><span class="brand">CLIC</span><h1>{escape(title)}</h1></header>'
        f"<main>{''.join(parts)}</main></body></html>"
    )


def _section(title: str, body: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{body}</section>"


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


def _warnings(messages: list[str] | tuple[str, ...]) -> str:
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
    yield _section("Each run, while it was held out", _table(model.predictions))


def _study(study: gcxgc.Study) -> Iterator[str]:
    yield _section("Runs", f"<p>{escape(repr(study))}</p>{_table(study.sheet)}")
    tiled = gcxgc.Study(cohort_of(study).tiled())
    scores = cache(partial(gcxgc.pca, tiled, components=min(2, max(1, len(study) - 1)), scale="log"))

    def coloured(by: str | None) -> gcxgc.Picture:
        return gcxgc.plot(scores(), by=by)

    columns: list[str | None] = [*class_columns(study.sheet)[:_MOST_PLOTS]] or [None]
    yield _section(
        "Principal components of the log shares", "".join(_picture(partial(coloured, by)) for by in columns)
    )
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
