"""Verbs on many runs at once."""

from dataclasses import replace
from typing import Any

import gcxgc
from clic.compiler.rule import reads_spectra
from clic.compiler.types import NUMBER, Kind, Type
from clic.verbs import table_types
from clic.verbs.comparing import ANCHORS, MODELS
from clic.verbs.context import Context
from clic.verbs.declare import MODE, SEED, TIME, blobs, field, option, required, science, takes, verb
from clic.verbs.rules import ScriptRule

METRICS = ("euclidean", "wasserstein", "volume-wasserstein", "cdf", "cdf-correlation")

_STUDY, _MODEL = takes("study", Kind.STUDY), takes("model", Kind.MODEL)
_BLANKS = option("blanks", Kind.RULE, "Which rows of the sheet are blanks.")
_BY_DAY = option(
    "by", Kind.TEXT, "A column, such as the day: each sample gets the blanks that share its value."
)
_METRIC = option("metric", Kind.TEXT, '"euclidean" by default.', choices=METRICS)

FIELDS = (
    field(Kind.STUDY, "sheet", Type(Kind.TABLE), "The sample sheet."),
    field(
        Kind.STUDY,
        "quality",
        table_types.made("file:text model:text anchors rmse1_min rmse2_s percent_matched peaks through:text"),
        "Once aligned: each run's model, anchors and error, and the percent of its peaks that match the reference.",
    ),
    field(
        Kind.MODEL,
        "balanced_accuracy",
        NUMBER,
        "The mean over the classes of the share that was right when held out.",
    ),
    field(Kind.MODEL, "p_value", NUMBER, "How often shuffled labels do as well; NaN without permutations."),
    field(
        Kind.MODEL,
        "confusion",
        Type(Kind.TABLE),
        "A row for each true class, and a column for each predicted one.",
    ),
    field(
        Kind.MODEL,
        "predictions",
        Type(Kind.TABLE),
        "The sheet, with what each run was taken for when held out.",
    ),
)


align = science(
    "align",
    "Registers all the runs to one, and files their peaks under compounds. "
    "`table` then has a row for each sample and a column for each compound.",
    _STUDY,
    option("reference", Kind.TEXT, "The file of the run to align to; by default one with many peaks."),
    option("model", Kind.TEXT, "As for `register`.", choices=MODELS),
    option(
        "min_samples", Kind.NUMBER, "In how many runs a compound must be, to stand in `table`; 1 by default."
    ),
    SEED,
    ANCHORS,
    gives=Kind.STUDY,
    example="few |> align(min_samples: 2) |> table",
)


compounds = science(
    "compounds",
    "A row for each compound: its column in the study's `table` as `compound`, `name`, its times, `ri`, in how many "
    "runs it was `found`, its median `volume`, how far its peaks agree, and a consensus `spectrum`. "
    "It serves as a template, and saves as an MSP library.",
    _STUDY,
    option("by", Kind.TEXT, "A column of the sheet. Each of its classes gets a mean, an RSD and a count."),
    gives=Kind.TABLE,
    example="few |> compounds |> plot",
)


contrast = science(
    "contrast",
    "Tests each compound, or each tile, for a difference between groups. Beside the columns of `compounds` it gives "
    "each group's mean, RSD and count, `log2_fold`, `fisher_ratio`, `p` and `q`.",
    _STUDY,
    required(option("by", Kind.TEXT, "The sheet's column of the groups.")),
    option(
        "groups",
        Kind.LIST,
        "Which of them, in order: `log2_fold` is of the second over the first. By default all.",
    ),
    option("block", Kind.TEXT, "A column whose effect is taken out, such as the day."),
    gives=Kind.TABLE,
    example='study("lab/samples.csv") |> normalize |> contrast(by: "treatment", block: "day") |> plot',
)


subtract = science(
    "subtract",
    "Takes the mean of the blanks from each sample. The blanks leave the study.",
    _STUDY,
    required(_BLANKS),
    _BY_DAY,
    gives=Kind.STUDY,
    example='seeds |> subtract(blanks: Column("kind") = "blank", by: "day")',
)


@verb(
    _STUDY,
    option("grid", Kind.LIST, "The tiles along each dimension; [50, 50] by default."),
    option("within", Kind.RULE, "Which pixels or blobs count."),
    replace(MODE, doc="What is summed; by default the pixels if all runs have them and the rule allows it."),
    gives=Kind.STUDY,
    example="seeds |> tile(grid: [40, 20], within: Retention(1) > 10)",
)
def tile(context: Context, study: Any, within: ScriptRule | None = None, **options: Any) -> Any:
    """Sums each run's volumes on a grid. Distances, `pca` and `classify` then use these tiles."""
    if within and "mode" not in options:
        # A study keeps no spectra of pixels.
        needs_blobs = within.tree.blob_function or reads_spectra(within.compiled)
        options["mode"] = "blob-peak" if needs_blobs else gcxgc.studies.study.cohort_of(study).default_mode
        within = replace(within, mode=options["mode"])
    return gcxgc.tile(study, within=within, **options)


reconstruct = science(
    "reconstruct",
    "Makes an image of a peak table.",
    takes("run", Kind.RUN, convert=blobs),
    option("method", Kind.TEXT, '"tiles" by default.', choices=("tiles", "gaussians", "gaussian-process")),
    option(
        "kernel",
        Kind.TEXT,
        "Of the Gaussian process; the first by default.",
        choices=("squared-exponential", "rational-quadratic", "ornstein-uhlenbeck"),
    ),
    option("grid", Kind.LIST, "The pixels along each dimension; [50, 50] for tiles, else [400, 200]."),
    option(
        "width1", TIME, "The Gaussians' standard deviation in minutes; one modulation by default.", unit="min"
    ),
    option("width2", TIME, "The same in seconds; 1 % of the period by default.", unit="s"),
    SEED,
    gives=Kind.RUN,
    example='load("study/simulated_03.csv") |> reconstruct(method: "gaussians") |> colorize',
)


outliers = science(
    "outliers",
    "Scores each peak of the samples by the mean volume near it in the samples, less that in the blanks.",
    _STUDY,
    required(_BLANKS),
    option("radius", Kind.NUMBER, "What is near, as a share of the study's extent; 0.03 by default."),
    _BY_DAY,
    gives=table_types.made("file:text id name:text rt1_min rt2_s volume in_samples in_blanks score"),
    example='seeds |> outliers(blanks: Column("kind") = "blank") |> plot',
)


distances = science(
    "distances",
    "How far each run is from each other, with the volumes of each summing to 1.",
    _STUDY,
    _METRIC,
    gives=Kind.TABLE,
    example='seeds |> distances(metric: "cdf-correlation") |> plot',
)


pca = science(
    "pca",
    "The sheet, with each run's scores on the principal components of the compounds, or of the tiles if it has any.",
    _STUDY,
    option("components", Kind.NUMBER, "2 by default."),
    option(
        "scale", Kind.TEXT, '"linear" by default; "log" lets small peaks count.', choices=("linear", "log")
    ),
    option(
        "loadings",
        Kind.NUMBER,
        "Whether to give each compound's weights in place of the scores.",
        role="flag",
    ),
    gives=Kind.TABLE,
    example='seeds |> pca |> plot(by: "day")',
)


classify = science(
    "classify",
    "Learns to predict a column of the sheet, and measures that on runs which it has not seen. It warns if another "
    "column is confounded with that one.",
    _STUDY,
    required(option("by", Kind.TEXT, "The column to predict.")),
    option(
        "holdout",
        Kind.TEXT,
        "The column whose values are left out in turn, such as the day; else each run is.",
    ),
    option("method", Kind.TEXT, '"auto" by default.', choices=("auto", "knn", "logistic")),
    _METRIC,
    option("k", Kind.NUMBER, "How many neighbours vote; 1 by default."),
    option("components", Kind.NUMBER, 'How many principal components "knn" or "logistic" works on.'),
    option("top", Kind.NUMBER, "The share of the peaks to keep, by their outlier scores against `blanks:`."),
    _BLANKS,
    option("permutations", Kind.NUMBER, "How many shuffles of the labels give the p-value; 99 by default."),
    SEED,
    gives=Kind.MODEL,
    example='seeds |> classify(by: "kind", holdout: "day", method: "knn")',
)


predict = science(
    "predict",
    "The class of a new run, or of each run of a study, in the column `predicted`.",
    _MODEL,
    takes("data", Kind.RUN, Kind.STUDY, convert=blobs),
    gives=Kind.TABLE,
    example="model |> predict(few)",
)


importance = science(
    "importance",
    "An image of the regions that carry the decision. They are its blobs too, with their percent as the volume.",
    _MODEL,
    gives=Kind.RUN,
    example="model |> importance |> colorize",
)
