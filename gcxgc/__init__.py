"""Two-dimensional gas chromatography as plain functions: the science behind CLIC's verbs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gcxgc.model import hooks

if TYPE_CHECKING:
    from gcxgc.comparison.differences import Difference, diff, fuzzydiff, fuzzyratio, percentdiff, ratio
    from gcxgc.comparison.pair import Comparison
    from gcxgc.comparison.register import register
    from gcxgc.comparison.validate import validate
    from gcxgc.dispatch import count, crop, identify, index, mask, normalize, select, table
    from gcxgc.identification.groups import groups
    from gcxgc.identification.label import label
    from gcxgc.identification.ladder import ladder
    from gcxgc.identification.learn import LearnedRule, learn
    from gcxgc.identification.merging import merge
    from gcxgc.identification.scoring import score
    from gcxgc.identification.template import template
    from gcxgc.io.load import load, read
    from gcxgc.io.save import save
    from gcxgc.model.errors import DataError, DataWarning
    from gcxgc.model.run import Run
    from gcxgc.plots.charts import plot
    from gcxgc.plots.images import colorize, grayscale, overlay
    from gcxgc.plots.picture import Picture
    from gcxgc.processing.baseline import baseline
    from gcxgc.processing.deconvolution.deconvolve import deconvolve
    from gcxgc.processing.detect import detect
    from gcxgc.processing.grouping import summarize
    from gcxgc.processing.joining import join, stack
    from gcxgc.processing.measures import annotate, image, total
    from gcxgc.processing.reshaping import columns, pivot, rename, unpivot
    from gcxgc.processing.tables import sort, top, trace
    from gcxgc.quantities.calibrate import calibrate
    from gcxgc.quantities.quantify import quantify
    from gcxgc.studies.align import align
    from gcxgc.studies.blanks import outliers, subtract
    from gcxgc.studies.classify import classify
    from gcxgc.studies.compounds import compounds
    from gcxgc.studies.contrast import contrast
    from gcxgc.studies.distances import distances
    from gcxgc.studies.features import pca
    from gcxgc.studies.model import Model, importance, predict
    from gcxgc.studies.reconstruct import reconstruct
    from gcxgc.studies.study import Study, study, tile

__all__ = [
    "Comparison",
    "DataError",
    "DataWarning",
    "Difference",
    "LearnedRule",
    "Model",
    "Picture",
    "Run",
    "Study",
    "align",
    "annotate",
    "baseline",
    "calibrate",
    "classify",
    "colorize",
    "columns",
    "compounds",
    "contrast",
    "count",
    "crop",
    "deconvolve",
    "detect",
    "diff",
    "distances",
    "fuzzydiff",
    "fuzzyratio",
    "grayscale",
    "groups",
    "identify",
    "image",
    "importance",
    "index",
    "join",
    "label",
    "ladder",
    "learn",
    "load",
    "mask",
    "merge",
    "normalize",
    "outliers",
    "overlay",
    "pca",
    "percentdiff",
    "pivot",
    "plot",
    "predict",
    "quantify",
    "ratio",
    "read",
    "reconstruct",
    "register",
    "rename",
    "save",
    "score",
    "select",
    "sort",
    "stack",
    "study",
    "subtract",
    "summarize",
    "table",
    "template",
    "tile",
    "top",
    "total",
    "trace",
    "unpivot",
    "validate",
]

# Each is imported on first use: all of them take longer than reading a run of a gigabyte.
_HOMES = {
    "comparison.differences": "Difference diff fuzzydiff fuzzyratio percentdiff ratio",
    "comparison.pair": "Comparison",
    "comparison.register": "register",
    "comparison.validate": "validate",
    "dispatch": "count crop identify index mask normalize select table",
    "identification.groups": "groups",
    "identification.label": "label",
    "identification.ladder": "ladder",
    "identification.learn": "LearnedRule learn",
    "identification.merging": "merge",
    "identification.scoring": "score",
    "identification.template": "template",
    "io.load": "load read",
    "io.save": "save",
    "model.errors": "DataError DataWarning",
    "model.run": "Run",
    "plots.charts": "plot",
    "plots.images": "colorize grayscale overlay",
    "plots.picture": "Picture",
    "processing.baseline": "baseline",
    "processing.deconvolution.deconvolve": "deconvolve",
    "processing.grouping": "summarize",
    "processing.joining": "join stack",
    "processing.measures": "annotate image total",
    "processing.detect": "detect",
    "processing.reshaping": "columns pivot rename unpivot",
    "processing.tables": "sort top trace",
    "quantities.calibrate": "calibrate",
    "quantities.quantify": "quantify",
    "studies.align": "align",
    "studies.blanks": "outliers subtract",
    "studies.classify": "classify",
    "studies.compounds": "compounds",
    "studies.contrast": "contrast",
    "studies.distances": "distances",
    "studies.features": "pca",
    "studies.model": "Model importance predict",
    "studies.reconstruct": "reconstruct",
    "studies.study": "Study study tile",
}

hooks.noise.supplier = "gcxgc.processing.background"
hooks.peak_widths.supplier = "gcxgc.processing.peaks.widths"
hooks.html.supplier = "gcxgc.plots.notebook"


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"gcxgc.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'gcxgc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
