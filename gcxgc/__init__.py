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
from gcxgc.tables import sort, table, top

__all__ = [
    "Comparison",
    "DataError",
    "DataWarning",
    "Difference",
    "LearnedRule",
    "Picture",
    "Run",
    "annotate",
    "baseline",
    "colorize",
    "count",
    "crop",
    "detect",
    "diff",
    "fuzzydiff",
    "fuzzyratio",
    "grayscale",
    "groups",
    "identify",
    "image",
    "label",
    "learn",
    "load",
    "mask",
    "normalize",
    "overlay",
    "percentdiff",
    "plot",
    "ratio",
    "read",
    "register",
    "save",
    "select",
    "sort",
    "table",
    "template",
    "top",
    "total",
    "validate",
]
