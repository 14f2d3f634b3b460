"""The parts of the report of a study or of a model. Its view's plots are drawn by study.js."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from html import escape
from typing import Any

import pandas as pd

import gcxgc
from clic.web import parts, study_data
from clic.web.page import markup_of
from gcxgc.studies.align import aligned
from gcxgc.studies.carriers import carriers
from gcxgc.studies.model import classifier_of
from gcxgc.studies.study import cohort_of

_MOST_CARRIERS = 15


def of_study(
    value: gcxgc.Study | gcxgc.Model, by: str | None = None, block: str | None = None
) -> tuple[list[str], dict[str, Any]]:
    """The parts, and the data of the view among them."""
    if isinstance(value, gcxgc.Model):
        own = classifier_of(value)
        study, first, by = gcxgc.Study(own.study), [*_model(value)], by or own.by
    else:
        study, first = value, []
    compounds, matched = None, study
    with study_data.heard() as said:
        matched = gcxgc.Study(replace(aligned(study), tiling=None))
        compounds = study_data.compounds(matched)
    data = {
        "said": said,
        "files": cohort_of(study).files,
        "scores": study_data.scores(study if cohort_of(study).tiling else matched),
        "compounds": compounds,
        "designs": study_data.designs(matched, by, block, compounds is not None),
    }
    return [*first, *_runs(matched), markup_of("study"), *_pictures(study)], data


def heading(value: gcxgc.Study | gcxgc.Model) -> tuple[str, str]:
    """The title and the summary of a report that holds nothing else."""
    if isinstance(value, gcxgc.Study):
        return f"Study of {len(value)} runs", repr(value)
    return f"Model of {classifier_of(value).by}", repr(gcxgc.Study(classifier_of(value).study))


def _picture(make: Callable[[], gcxgc.Picture]) -> str:
    return parts.attempted(lambda: parts.picture(make()))


def _model(model: gcxgc.Model) -> Iterator[str]:
    own = classifier_of(model)
    shuffles = len(own.by_chance)
    figures = {
        f"balanced accuracy; chance is {1 / len(own.classes):.2f}": f"{model.balanced_accuracy:.2f}",
        f"p-value, from {shuffles} shuffles": f"{model.p_value:.2g}" if shuffles else "none",
        f"runs, with each {own.holdout or 'run'} held out": str(len(own.held_out)),
    }
    cards = "".join(f"<div><b>{number}</b>{escape(caption)}</div>" for caption, number in figures.items())
    yield parts.text("# Result")
    yield f'<div class="figures">{cards}</div>' + parts.warnings(own.flaws)
    yield parts.text(f"Method: {own.recipe}.")
    yield _picture(lambda: gcxgc.plot(model))
    yield parts.text("# Regions that carry the decision")
    yield _picture(lambda: gcxgc.colorize(gcxgc.importance(model), scale="linear"))
    yield parts.text("# Compounds that carry the decision")
    yield parts.text(
        "Each tile's importance is shared among its compounds, by their size and their own difference."
    )
    yield parts.attempted(lambda: parts.table(carriers(model).head(_MOST_CARRIERS)), "compounds")
    yield parts.text("# Each run, while it was held out")
    yield parts.table(model.predictions)


def _runs(study: gcxgc.Study) -> Iterator[str]:
    if cohort_of(study).reference is None:
        yield parts.text("# Runs") + parts.table(study.sheet)
        return
    quality = study.quality.drop(columns="file")
    quality = quality.rename(
        columns=lambda header: f"{header} (alignment)" if header in study.sheet else header
    )
    yield parts.text("# Runs and their quality")
    yield parts.text("The errors are those of the alignment, for an anchor that was left out of it.")
    yield parts.table(study.sheet.assign(**{str(header): cells for header, cells in quality.items()}))
    yield _picture(lambda: gcxgc.plot(study.quality))


def _pictures(study: gcxgc.Study) -> Iterator[str]:
    tiled = gcxgc.Study(cohort_of(study).tiled())
    yield parts.text("# Distances")
    yield _picture(lambda: gcxgc.plot(gcxgc.distances(tiled, metric="cdf-correlation")))
    if found := _blanks(study.sheet):
        header, is_blank = found
        yield parts.text("# Outliers") + parts.text(f"The blanks are the rows whose {header} is “blank”.")
        yield _picture(lambda: gcxgc.plot(gcxgc.outliers(study, blanks=lambda _: is_blank)))


def _blanks(sheet: pd.DataFrame) -> tuple[str, Any] | None:
    marked = {
        str(header): sheet[header].astype(str).str.strip().str.lower().eq("blank").to_numpy(bool)
        for header in sheet
    }
    return next(((header, rows) for header, rows in marked.items() if rows.any()), None)
