"""Verbs that process one run."""

from collections.abc import Mapping
from typing import Any

from clic.compiler.declarations import Arguments
from clic.compiler.types import TEXT, Kind
from clic.compiler.values import Interval, IonWindow, Time, in_unit
from clic.diagnostics import Fault
from clic.verbs import table_types
from clic.verbs.context import Context
from clic.verbs.declare import (
    BLOB_MODE,
    BY,
    IMAGES,
    MODE,
    TIME,
    blobs,
    field,
    objects,
    option,
    pixels,
    same,
    science,
    takes,
)

_RUN = takes("run", Kind.RUN)
_RULE = takes("rule", Kind.RULE)
_CLASSES = option(
    "by",
    Kind.TEXT,
    "For the compounds of a study, as in `compounds`: lets the rule read `@blank_mean` and the like.",
)

FIELDS = (field(Kind.RULE, "name", TEXT, "The rule's name, for naming files within `for`."),)


baseline = science(
    "baseline",
    "Removes the slowly varying background from the signal and from each channel. It is never removed twice.",
    _RUN,
    option(
        "bands",
        Kind.NUMBER,
        "Whether bands and humps go too, for pictures and pixel rules. `detect` does not need that.",
        role="flag",
    ),
    gives=Kind.RUN,
    example="raw |> baseline",
)


detect = science(
    "detect",
    "Finds the blobs and measures them. A run that still has its baseline loses that first.",
    _RUN,
    option("snr", Kind.NUMBER, "The least height over the noise; 5 by default."),
    option(
        "min_area", Kind.NUMBER, "The least number of pixels; by default it follows from the peak widths."
    ),
    option(
        "smooth1",
        TIME,
        "The smoothing's standard deviation in modulations; by default from the peak widths.",
        convert=pixels,
    ),
    option("smooth2", TIME, "The same in scans.", convert=pixels),
    option(
        "ground",
        Kind.TEXT,
        'By default "local": a blob is measured above the band, hump or tail that it stands on. "level" measures from zero.',
        choices=("local", "level"),
    ),
    option(
        "keep_baseline",
        Kind.NUMBER,
        "Whether the pixels stay as they were loaded, for pixel rules.",
        role="flag",
    ),
    gives=table_types.of_blobs("detect"),
    example="raw |> baseline |> detect(snr: 10)",
)


def _lock_masses(context: Context, name: str, given: Mapping[str, Any]) -> list[tuple[float, float]]:
    ions = given[name] if isinstance(given[name], list) else [given[name]]
    if not all(isinstance(each, IonWindow) for each in ions):
        raise Fault("a lock mass is given by `ion`", 'write `ion("C7H21O4Si4")` or `ion(281.0511)`')
    return [(each.low, each.high) for each in ions]


lock = science(
    "lock",
    "Corrects the [masses](exact-mass.md#correcting-the-masses) smoothly along the run, by ions that are always there, such "
    "as those of column bleed. A note tells the error before and after.",
    _RUN,
    takes("ions", Kind.RANGE, Kind.LIST, convert=_lock_masses),
    gives=Kind.RUN,
    example='load("lab/exact.cdf") |> lock(ion("C7H21O4Si4"))',
)


deconvolve = science(
    "deconvolve",
    "Finds the compounds by their ions, also those that overlap or make no peak in the total signal. Each becomes a blob "
    "with its own apex, volume, spectrum, `purity` and `quant_ion`.",
    _RUN,
    option(
        "snr",
        Kind.NUMBER,
        "The least height of a compound's clearest ion over that ion's noise; 5 by default.",
    ),
    gives=table_types.of_blobs("deconvolve"),
    is_solitary=True,
    example="run |> crop(rt1: 10..12) |> deconvolve",
)


def _polygon(context: Context, name: str, given: Mapping[str, Any]) -> Any:
    if not isinstance(region := given[name], Interval):
        return region
    if region.low is None or region.high is None:
        raise Fault("a range of times needs both its ends", "write, say, `12.3..12.6`")
    return in_unit(region.low, "min"), in_unit(region.high, "min")


def _places(context: Context, name: str, given: Mapping[str, Any]) -> Any:
    """A peak of one dimension has one time."""
    places = [each if isinstance(each, list) else [each, 0.0] for each in given[name]]
    if not all(len(each) == 2 and all(isinstance(time, float | Time) for time in each) for each in places):
        raise Fault("each peak is given by its two times", "write `peaks: [[12.3, 2.1], [12.4, 2.1]]`")
    return [[in_unit(rt1, "min"), in_unit(rt2, "s")] for rt1, rt2 in places]


integrate = science(
    "integrate",
    "[Corrects a peak by hand](corrections.md): makes one blob of the signal inside a polygon, and takes those pixels "
    "from the other blobs. It is an error if no peak is there.",
    takes("data", Kind.RUN, Kind.COMPARISON, convert=blobs),
    takes("polygon", Kind.POLYGON, Kind.RANGE, required=False, convert=_polygon),
    option(
        "peaks",
        Kind.LIST,
        "Places, of which only the blobs there count. Without a polygon they count whole.",
        convert=_places,
    ),
    option("name", Kind.TEXT, "The blob's name, which binds it to its namesake in other runs."),
    option(
        "run", Kind.TEXT, "Which run of a comparison; by default both.", choices=("analyzed", "reference")
    ),
    gives=table_types.of_kind,
    example='run |> integrate(polygon([[8, 2.7], [8.7, 2.7], [8.7, 3.2], [8, 3.2]]), name: "Toluene")',
)


def _check_rows(arguments: Arguments) -> None:
    if next(iter(arguments.values())).type.kind in (Kind.TABLE, Kind.STUDY) and "mode" in arguments:
        raise Fault("a table has rows, and no modes", "remove `mode:`")


select = science(
    "select",
    "Keeps the blobs, the rows, or a study's runs or compounds that pass. In a run's image, all that fails becomes zero.",
    takes("data", Kind.RUN, Kind.TABLE, Kind.STUDY, convert=objects),
    _RULE,
    MODE,
    option(
        "of",
        Kind.TEXT,
        "What is chosen in a study: by default its runs, by their rows of the sheet.",
        choices=("runs", "compounds"),
    ),
    _CLASSES,
    gives=same,
    check=_check_rows,
    example="run |> select(Ordinal(57) <= 2 & Ordinal(71) <= 2)",
)


mask = science(
    "mask",
    "Leaves out what passes: its pixels hold no data, and its blobs leave the table. In a comparison, what passes in "
    "either run is left out of both. A study loses the compounds whose rows in `compounds` pass.",
    takes("data", *IMAGES, Kind.STUDY, convert=objects),
    _RULE,
    MODE,
    _CLASSES,
    gives=same,
    check=_check_rows,
    example='pair |> mask(Retention(1) < 5, mode: "pixel")',
)


crop = science(
    "crop",
    "Cuts to a range of retention times, both ends included.",
    takes("data", *IMAGES),
    option("rt1", Kind.RANGE, "In minutes.", unit="min"),
    option("rt2", Kind.RANGE, "In seconds.", unit="s"),
    gives=same,
    example="run |> crop(rt1: 10..20, rt2: 1..3)",
)


image = science(
    "image",
    "A run whose signal is the expression's value at each pixel, such as an ion image. It keeps the spectra, but not "
    "the blobs.",
    _RUN,
    takes("expression", Kind.RULE),
    gives=Kind.RUN,
    mode="pixel",
    example="run |> image(Intensity(91))",
)


annotate = science(
    "annotate",
    "Adds a column to a run's blobs, or to a table.",
    takes("data", Kind.RUN, Kind.TABLE, convert=blobs),
    takes("column", Kind.TEXT),
    takes("expression", Kind.EXPRESSION),
    BLOB_MODE,
    BY,
    gives=table_types.annotated,
    check=_check_rows,
    example='run |> annotate("share", Volume / Sum(Volume), by: "group")',
)


count = science(
    "count",
    "The number of a run's blobs, of a table's rows, or of a study's runs.",
    takes("data", Kind.RUN, Kind.TABLE, Kind.STUDY, convert=blobs),
    gives=Kind.NUMBER,
    example="run |> select(SNR > 100) |> count",
)


total = science(
    "total",
    "The sum of the expression over the objects or the rows. For a condition, that is how many pass.",
    takes("data", Kind.RUN, Kind.TABLE, convert=objects),
    takes("expression", Kind.RULE),
    MODE,
    gives=Kind.NUMBER,
    check=_check_rows,
    example="total(run, Volume)",
)
