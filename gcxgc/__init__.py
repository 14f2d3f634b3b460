"""Two-dimensional gas chromatography as plain functions: the science behind CLIC's verbs."""

from gcxgc.blobs.baseline import baseline
from gcxgc.blobs.detect import detect
from gcxgc.comparison.differences import Difference, diff, fuzzydiff, fuzzyratio, percentdiff, ratio
from gcxgc.comparison.normalize import normalize
from gcxgc.comparison.pair import Comparison
from gcxgc.errors import DataError, DataWarning
from gcxgc.identification.groups import groups
from gcxgc.identification.identify import identify
from gcxgc.identification.label import label
from gcxgc.identification.learn import LearnedRule, learn
from gcxgc.identification.template import template
from gcxgc.io.load import load, read
from gcxgc.io.save import save
from gcxgc.measures import annotate, count, image, total
from gcxgc.plots.charts import plot
from gcxgc.plots.images import colorize, grayscale, overlay
from gcxgc.plots.picture import Picture
from gcxgc.registration.register import register
from gcxgc.registration.validate import validate
from gcxgc.run import Run
from gcxgc.selection import crop, mask, select
from gcxgc.studies.align import align
from gcxgc.studies.blanks import outliers, subtract
from gcxgc.studies.classify import classify
from gcxgc.studies.distances import distances
from gcxgc.studies.features import pca
from gcxgc.studies.model import Model, importance, predict
from gcxgc.studies.reconstruct import reconstruct
from gcxgc.studies.study import Study, study, tile
from gcxgc.tables import sort, table, top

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
    "classify",
    "colorize",
    "count",
    "crop",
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
    "label",
    "learn",
    "load",
    "mask",
    "normalize",
    "outliers",
    "overlay",
    "pca",
    "percentdiff",
    "plot",
    "predict",
    "ratio",
    "read",
    "reconstruct",
    "register",
    "save",
    "select",
    "sort",
    "study",
    "subtract",
    "table",
    "template",
    "tile",
    "top",
    "total",
    "validate",
]
