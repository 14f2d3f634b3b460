"""Verbs that compare two runs."""

from typing import Any

from clic.compiler.types import NUMBER, TEXT, Kind, Type
from clic.verbs.context import Context
from clic.verbs.declare import SEED, TIME, field, option, takes, verb
from clic.verbs.pixels import in_pixels

MODELS = ("auto", "none", "affine", "poly2", "poly3", "local")

_PAIR = takes("comparison", Kind.COMPARISON)
_RADII = (
    option("radius1", TIME, "Half the window, in modulations; by default from the peak widths."),
    option("radius2", TIME, "The same in scans."),
)

FIELDS = tuple(
    field(Kind.COMPARISON, *details)
    for details in (
        ("analyzed", Type(Kind.RUN), "The analyzed run."),
        (
            "reference",
            Type(Kind.RUN),
            "The reference, resampled and scaled. Its blobs keep their measured times.",
        ),
        ("model", TEXT, "The model that was fitted."),
        ("matches", NUMBER, "The number of peaks found in both runs."),
        ("rmse1", Type(Kind.NUMBER, "min"), "The leave-one-out error over all the anchors, in minutes."),
        ("rmse2", Type(Kind.NUMBER, "s"), "The same in seconds."),
        ("scale", NUMBER, "The factor that `normalize` applied to the reference; 1 before."),
    )
)


@verb(
    takes("analyzed", Kind.RUN),
    takes("reference", Kind.RUN),
    option(
        "model",
        Kind.TEXT,
        'The transform; "auto" by default, which chooses by cross-validation.',
        choices=MODELS,
    ),
    option(
        "anchors",
        (Kind.NAMES, Kind.RULE, Kind.TABLE, Kind.TEXT),
        'The peaks to fit on; "auto" by default.',
        choices=("auto",),
    ),
    option(
        "trim", Kind.NUMBER, "The share of the anchors that the second fit drops: 0.25, but 0 for a table."
    ),
    option(
        "tolerance1",
        TIME,
        "How many minutes apart matched peaks may lie; by default at least two modulations, and more if the fit is poor.",
        unit="min",
    ),
    option("tolerance2", TIME, "The same in seconds; by default at least 5 % of the period.", unit="s"),
    SEED,
    gives=Kind.COMPARISON,
    example='register(run, other, anchors: ["Benzene", "2-Hexanone", "Ethylbenzene"])',
)
def register(context: Context, analyzed: Any, reference: Any, **options: Any) -> Any:
    """Maps the reference run onto the analyzed one, and matches their peaks one to one."""
    import gcxgc

    return gcxgc.register(context.detected(analyzed), context.detected(reference), **options)


@verb(
    _PAIR,
    option("trials", Kind.NUMBER, "The number of random splits for each size; 100 by default."),
    option("benchmark", Kind.COMPARISON, "Of two replicates, whose error before registration is the floor."),
    SEED,
    gives=Kind.TABLE,
    example="pair |> validate(trials: 2) |> plot",
)
def validate(context: Context, comparison: Any, **options: Any) -> Any:
    """The error of each model on anchors that it has not seen, by the number of anchors that it has."""
    import gcxgc

    return gcxgc.validate(comparison, **options)


@verb(
    _PAIR,
    option(
        "standards",
        (Kind.NAMES, Kind.TEXT, Kind.RULE),
        "Names, or a rule on the analyzed peaks; by default the matched pairs that are whole.",
    ),
    option(
        "trim", Kind.NUMBER, "The share of the standards that the second estimate drops; 0.25 by default."
    ),
    gives=Kind.COMPARISON,
    example='pair |> normalize(standards: ["2-Hexanone"])',
)
def normalize(context: Context, comparison: Any, **options: Any) -> Any:
    """Scales the reference so that the standards have the same volume in both runs."""
    import gcxgc

    return gcxgc.normalize(comparison, **options)


@verb(_PAIR, gives=Kind.DIFFERENCE, example="pair |> diff")
def diff(context: Context, comparison: Any) -> Any:
    """Analyzed minus reference, pixel by pixel."""
    import gcxgc

    return gcxgc.diff(comparison)


@verb(_PAIR, gives=Kind.DIFFERENCE, example="pair |> ratio")
def ratio(context: Context, comparison: Any) -> Any:
    """Analyzed over reference, with both first raised to the noise level."""
    import gcxgc

    return gcxgc.ratio(comparison)


@verb(_PAIR, gives=Kind.DIFFERENCE, example="pair |> percentdiff")
def percentdiff(context: Context, comparison: Any) -> Any:
    """The difference in percent of the reference, with both first raised to the noise level."""
    import gcxgc

    return gcxgc.percentdiff(comparison)


@verb(_PAIR, *_RADII, gives=Kind.DIFFERENCE, example="pair |> fuzzydiff(radius1: 2, radius2: 80 ms)")
def fuzzydiff(context: Context, comparison: Any, **options: Any) -> Any:
    """How far each run lies outside the range of the other in a small window. A peak that only moved a little
    or changed its shape vanishes."""
    import gcxgc

    return gcxgc.fuzzydiff(comparison, **in_pixels(options, comparison.analyzed, whole=True))


@verb(_PAIR, *_RADII, gives=Kind.DIFFERENCE, example="pair |> fuzzyratio")
def fuzzyratio(context: Context, comparison: Any, **options: Any) -> Any:
    """1 where `fuzzydiff` is 0; elsewhere the ratio to the nearer end of the other run's range."""
    import gcxgc

    return gcxgc.fuzzyratio(comparison, **in_pixels(options, comparison.analyzed, whole=True))
