"""Verbs that process one run."""

from collections.abc import Mapping
from typing import Any

from clic.compiler.typed import Typed
from clic.compiler.types import TEXT, Kind
from clic.diagnostics import Fault
from clic.verbs.context import Context
from clic.verbs.declare import BLOB_MODE, IMAGES, MODE, TIME, field, option, same, takes, verb
from clic.verbs.pixels import in_pixels
from clic.verbs.rules import ScriptRule

_RUN = takes("run", Kind.RUN)
_RULE = takes("rule", Kind.RULE)

FIELDS = (field(Kind.RULE, "name", TEXT, "The rule's name, for naming files within `for`."),)


@verb(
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
def baseline(context: Context, run: Any, **options: Any) -> Any:
    """Removes the slowly varying background from the signal and from each channel. It is never removed twice."""
    import gcxgc

    return gcxgc.baseline(run, **options)


@verb(
    _RUN,
    option("snr", Kind.NUMBER, "The least height over the noise; 5 by default."),
    option(
        "min_area", Kind.NUMBER, "The least number of pixels; by default it follows from the peak widths."
    ),
    option(
        "smooth1", TIME, "The smoothing's standard deviation in modulations; by default from the peak widths."
    ),
    option("smooth2", TIME, "The same in scans."),
    option(
        "ground",
        Kind.TEXT,
        'By default "local": a blob is measured above the band, hump or tail that it stands on. "level" measures from zero.',
        choices=("local", "level"),
    ),
    gives=Kind.RUN,
    example="raw |> baseline |> detect(snr: 10)",
)
def detect(context: Context, run: Any, **options: Any) -> Any:
    """Finds the blobs and measures them."""
    import gcxgc

    return gcxgc.detect(run, **in_pixels(options, run, whole=False))


def _check_rows(arguments: Mapping[str, Typed]) -> None:
    if arguments["data"].type.kind in (Kind.TABLE, Kind.STUDY) and "mode" in arguments:
        raise Fault("a table has rows, and no modes", "remove `mode:`")


@verb(
    takes("data", Kind.RUN, Kind.TABLE, Kind.STUDY),
    _RULE,
    MODE,
    gives=same,
    check=_check_rows,
    example="run |> select(Ordinal(57) <= 2 & Ordinal(71) <= 2)",
)
def select(context: Context, data: Any, rule: ScriptRule, **options: Any) -> Any:
    """Keeps the blobs, the rows or the samples that pass.
    In a run's image, all that fails becomes zero."""
    import gcxgc

    return gcxgc.select(context.with_blobs(data, rule.mode), rule, mode=rule.mode)


@verb(
    takes("data", *IMAGES), _RULE, MODE, gives=same, example='pair |> mask(Retention(1) < 5, mode: "pixel")'
)
def mask(context: Context, data: Any, rule: ScriptRule, **options: Any) -> Any:
    """Leaves out what passes: its pixels hold no data, and its blobs leave the table. In a comparison, what
    passes in either run is left out of both."""
    import gcxgc

    return gcxgc.mask(context.with_blobs(data, rule.mode), rule, mode=rule.mode)


@verb(
    takes("data", *IMAGES),
    option("rt1", Kind.RANGE, "In minutes.", unit="min"),
    option("rt2", Kind.RANGE, "In seconds.", unit="s"),
    gives=same,
    example="run |> crop(rt1: 10..20, rt2: 1..3)",
)
def crop(context: Context, data: Any, **options: Any) -> Any:
    """Cuts to a range of retention times, both ends included."""
    import gcxgc

    return gcxgc.crop(data, **options)


@verb(
    _RUN, takes("expression", Kind.RULE), gives=Kind.RUN, mode="pixel", example="run |> image(Intensity(91))"
)
def image(context: Context, run: Any, expression: ScriptRule) -> Any:
    """A run whose signal is the expression's value at each pixel, such as an ion image. It keeps the spectra,
    but not the blobs."""
    import gcxgc

    return gcxgc.image(run, expression)


@verb(
    _RUN,
    takes("column", Kind.TEXT),
    takes("expression", Kind.EXPRESSION),
    BLOB_MODE,
    gives=Kind.RUN,
    example='run |> annotate("base_peak", BasePeak)',
)
def annotate(context: Context, run: Any, column: str, expression: ScriptRule, **options: Any) -> Any:
    """Adds a column to the blobs."""
    import gcxgc

    return gcxgc.annotate(context.detected(run), str(column), expression, mode=expression.mode)


@verb(
    takes("data", Kind.RUN, Kind.TABLE, Kind.STUDY),
    gives=Kind.NUMBER,
    example="run |> select(SNR > 100) |> count",
)
def count(context: Context, data: Any) -> int:
    """The number of a run's blobs, of a table's rows, or of a study's runs."""
    import gcxgc

    return gcxgc.count(context.with_blobs(data))


@verb(_RUN, takes("expression", Kind.RULE), MODE, gives=Kind.NUMBER, example="total(run, Volume)")
def total(context: Context, run: Any, expression: ScriptRule, **options: Any) -> float:
    """The sum of the expression over the objects. For a condition, that is how many pass."""
    import gcxgc

    return gcxgc.total(context.detected(run, expression.mode), expression, mode=expression.mode)
