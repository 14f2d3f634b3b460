"""Verbs that compare two runs."""

from clic.compiler.declarations import Arguments
from clic.compiler.types import NUMBER, TEXT, Kind, Type
from clic.diagnostics import Fault
from clic.verbs import table_types
from clic.verbs.declare import SEED, TIME, blobs, field, option, pixels, same, science, takes

MODELS = ("auto", "none", "affine", "poly2", "poly3", "local")
ANCHORS = option(
    "anchors",
    (Kind.NAMES, Kind.RULE, Kind.TABLE, Kind.TEXT),
    'The peaks to fit on; "auto" by default.',
    choices=("auto",),
)

_PAIR = takes("comparison", Kind.COMPARISON)
_RADII = (
    option(
        "radius1", TIME, "Half the window, in modulations; by default from the peak widths.", convert=pixels
    ),
    option("radius2", TIME, "The same in scans.", convert=pixels),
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


register = science(
    "register",
    "Maps the reference run onto the analyzed one, and matches their peaks one to one.",
    takes("analyzed", Kind.RUN, convert=blobs),
    takes("reference", Kind.RUN, convert=blobs),
    option(
        "model",
        Kind.TEXT,
        'The transform; "auto" by default, which chooses by cross-validation.',
        choices=MODELS,
    ),
    ANCHORS,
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


validate = science(
    "validate",
    "The error of each model on anchors that it has not seen, by the number of anchors that it has.",
    _PAIR,
    option("trials", Kind.NUMBER, "The number of random splits for each size; 100 by default."),
    option("benchmark", Kind.COMPARISON, "Of two replicates, whose error before registration is the floor."),
    SEED,
    gives=table_types.of_validation,
    example="pair |> validate(trials: 2) |> plot",
)


def _check_normalize(arguments: Arguments) -> None:
    kind = arguments["data"].type.kind
    for name, owner in (("trim", Kind.COMPARISON), ("nearest", Kind.STUDY), ("per", Kind.STUDY)):
        if name in arguments and kind not in (owner, Kind.UNKNOWN):
            raise Fault(f"`{name}:` is for {owner.value}", "remove it", arguments[name].span)


normalize = science(
    "normalize",
    "In a comparison, scales the reference so that the standards have the same volume in both runs. In a study, "
    "divides each run's volumes by its standards and by `per:`; with neither, by its median quotient. Targets are "
    "divided by the internal standards that their list names.",
    takes("data", Kind.COMPARISON, Kind.STUDY),
    option(
        "standards",
        (Kind.NAMES, Kind.TEXT, Kind.RULE),
        "Names, or a rule. In a comparison it tests the analyzed peaks, and by default all whole pairs serve.",
    ),
    option(
        "trim", Kind.NUMBER, "The share of the standards that the second estimate drops; 0.25 by default."
    ),
    option(
        "nearest",
        Kind.NUMBER,
        "Whether each compound of a study is divided by the standard nearest in time, and not by their sum.",
        role="flag",
    ),
    option("per", Kind.TEXT, "A column of a study's sheet to divide by, such as the sample's mass."),
    option(
        "controls",
        Kind.RULE,
        "The rows of the sheet that are pooled quality controls, which show the drift of sensitivity.",
    ),
    option("order", Kind.TEXT, "The column with the order of injection, for `controls`."),
    gives=same,
    check=_check_normalize,
    example='pair |> normalize(standards: ["2-Hexanone"])',
)


diff = science(
    "diff", "Analyzed minus reference, pixel by pixel.", _PAIR, gives=Kind.DIFFERENCE, example="pair |> diff"
)


ratio = science(
    "ratio",
    "Analyzed over reference, with both first raised to the noise level.",
    _PAIR,
    gives=Kind.DIFFERENCE,
    example="pair |> ratio",
)


percentdiff = science(
    "percentdiff",
    "The difference in percent of the reference, with both first raised to the noise level.",
    _PAIR,
    gives=Kind.DIFFERENCE,
    example="pair |> percentdiff",
)


fuzzydiff = science(
    "fuzzydiff",
    "How far each run lies outside the range of the other in a small window. A peak that only moved a little or "
    "changed its shape vanishes.",
    _PAIR,
    *_RADII,
    gives=Kind.DIFFERENCE,
    example="pair |> fuzzydiff(radius1: 2, radius2: 80 ms)",
)


fuzzyratio = science(
    "fuzzyratio",
    "1 where `fuzzydiff` is 0; elsewhere the ratio to the nearer end of the other run's range.",
    _PAIR,
    *_RADII,
    gives=Kind.DIFFERENCE,
    example="pair |> fuzzyratio",
)
