"""Two-dimensional gas chromatography as plain functions: the science behind CLIC's verbs."""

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
from gcxgc.io import formats as _formats  # noqa: F401  It registers the formats.
from gcxgc.io.load import load, read
from gcxgc.io.save import save
from gcxgc.model.errors import DataError, DataWarning
from gcxgc.model.run import Run
from gcxgc.plots import notebook as _notebook  # noqa: F401  It supplies the pictures for Jupyter.
from gcxgc.plots.charts import plot
from gcxgc.plots.images import colorize, grayscale, overlay
from gcxgc.plots.picture import Picture
from gcxgc.processing.baseline import baseline
from gcxgc.processing.deconvolution.deconvolve import deconvolve
from gcxgc.processing.grouping import summarize
from gcxgc.processing.joining import join, stack
from gcxgc.processing.measures import annotate, image, total
from gcxgc.processing.peaks.detect import detect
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
