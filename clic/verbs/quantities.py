"""Verbs that lead from peaks to retention indices and to amounts."""

from clic.compiler.types import Kind
from clic.verbs import table_types
from clic.verbs.declare import BY, HEADERS, TIME, blobs, option, science, takes

_RUN, _TABLE = takes("run", Kind.RUN, convert=blobs), takes("table", Kind.TABLE)

merge = science(
    "merge",
    "Joins the pieces into which a vendor's software cut one peak: near blobs of one name, or of one spectrum. The "
    "largest gets their summed volume, and `pieces` counts them. In a study, it averages replicates.",
    takes("data", Kind.RUN, Kind.STUDY, convert=blobs),
    option(
        "tolerance1",
        TIME,
        "How many minutes a piece may lie from the largest; by default a few modulations.",
        unit="min",
    ),
    option("tolerance2", TIME, "The same in seconds; by default it follows from the period.", unit="s"),
    option("by", HEADERS, "The columns of a study's sheet in which replicates agree."),
    gives=table_types.adding("pieces"),
    example='load("lab/standard_01.csv") |> merge',
)

ladder = science(
    "ladder",
    "Finds the n-alkanes, by their names or by their spectra, as a table of `carbon`, `rt1_min` and `run`.",
    _RUN,
    option("first", Kind.NUMBER, "The first one's carbon number, where no name or molecular ion tells it."),
    option(
        "last", Kind.NUMBER, "The same for the last one. The two tell whether a step is one carbon or two."
    ),
    gives=table_types.made("carbon rt1_min run:text"),
    example='load("lab/alkanes.csv") |> ladder',
)

index = science(
    "index",
    "Adds the column `ri`: the linear retention index, after van den Dool and Kratz. Rules read it as `RI`.",
    takes("data", Kind.RUN, Kind.STUDY, convert=blobs),
    takes("ladder", Kind.TABLE, doc="From `ladder`, or your own sheet of carbon numbers and times."),
    option("extrapolate", Kind.NUMBER, "Whether peaks outside the ladder get an index too.", role="flag"),
    option(
        "by",
        Kind.TEXT,
        "The column of a study's sheet and of the ladder that tells which ladder each run takes.",
    ),
    gives=table_types.adding("ri"),
    example='run |> index(load("lab/alkanes.csv") |> ladder) |> select(RI > 1000)',
)

measure = science(
    "measure",
    "Measures a [list of targets](targets.md), each on its own ion. Its blobs are the targets, with a `status` of "
    "found, unconfirmed or absent. It needs no `detect`, and a study of such runs no `align`.",
    takes("run", Kind.RUN),
    takes("targets", Kind.TABLE, doc="With `name`, `rt1_min` or `ri`, `rt2_s`, `ion` and `qualifiers`."),
    option("ladder", Kind.TABLE, "Gives the times of the targets that have an `ri`."),
    option(
        "tolerance1", TIME, "How many minutes a peak may lie from its place, after the drift.", unit="min"
    ),
    option("tolerance2", TIME, "The same in seconds, in the second dimension.", unit="s"),
    option(
        "ratio_tolerance",
        Kind.NUMBER,
        "By how many percent of its ratio a qualifier may be off; 30 by default.",
    ),
    gives=Kind.RUN,
    example="raw |> measure(template(run))",
)

calibrate = science(
    "calibrate",
    "Fits a line or a curve of the response on the amount for each group of rows, with its limits of decision, "
    "detection and quantification. It warns of curvature, and of standards that read back badly.",
    _TABLE,
    option("amount", Kind.TEXT, 'The column of the known amounts; "amount" by default.', role="column"),
    option("response", Kind.TEXT, 'The column of the responses; "volume" by default.', role="column"),
    BY,
    option(
        "model",
        Kind.TEXT,
        'By default "linear". "power" is a line on log–log axes, and "proportional" a line through the origin.',
        choices=("linear", "quadratic", "power", "proportional"),
    ),
    option(
        "weights",
        Kind.TEXT,
        'By default "none", whose limits follow DIN 32645.',
        choices=("none", "1/x", "1/x^2"),
    ),
    option("alpha", Kind.NUMBER, "The probability of error of the limits and intervals; 0.05 by default."),
    gives=table_types.calibration,
    example='read("lab/toluene.csv") |> calibrate(weights: "1/x^2") |> plot',
)

quantify = science(
    "quantify",
    "Adds `amount`, its interval from `amount_low` to `amount_high`, and its `range`. Each row takes the line with "
    "its values in the calibration's `by:` columns. It refuses responses of another basis than the line's.",
    _TABLE,
    takes("calibration", Kind.TABLE, doc="From `calibrate`, also after `save` and `read`."),
    option(
        "response", Kind.TEXT, "The column of the responses; by default the calibration's.", role="column"
    ),
    gives=table_types.quantified,
    example='run |> table |> top(3) |> quantify(read("lab/toluene.csv") |> calibrate(weights: "1/x^2"))',
)
