"""The built-in functions of expressions."""

import math

from clic.compiler.declarations import Argument, Arguments, Function, Parameter
from clic.compiler.general_functions import AGGREGATES, NUMBERS, TEXTS
from clic.compiler.mass_functions import MASS_FUNCTIONS
from clic.compiler.site import Site
from clic.compiler.terms import Term, call
from clic.compiler.typed import channel_ranges
from clic.compiler.types import NUMBER, TEXT, Kind, Type
from clic.compiler.values import IonWindow, Written, polygon, spectrum
from clic.diagnostics import Fault
from clic.runtime import ops

_CHANNEL = Parameter("channel", (Kind.NUMBER, Kind.RANGE), role="channel")
_BRANCH = (Kind.NUMBER, Kind.TIME, Kind.TEXT, Kind.CELL)


def _check_dimension(arguments: Arguments) -> None:
    dimension = arguments["dimension"]
    if not dimension.known or dimension.value not in (1, 2):
        raise Fault(
            "the dimension of `Retention` is 1 or 2",
            "`Retention(1)` is the first column's time in minutes, and `Retention(2)` the second's in seconds",
        )


def _check_first(arguments: Arguments) -> None:
    if not arguments["dimension"].known or arguments["dimension"].value != 1:
        raise Fault("only the first dimension has retention indices", "write `LRI(1)`, or `RI`")


def _check_ordinal(arguments: Arguments) -> None:
    if arguments["channel"].known and arguments["channel"].value is None:
        raise Fault("`Ordinal(0)` has no meaning: 0 stands for the total, which has no rank", "give an m/z")


def _check_place(arguments: Arguments) -> None:
    place = arguments["n"]
    if place.known and not (place.value >= 1 and place.value % 1 == 0):
        raise Fault("the place in `MassRank` is a whole number, 1 or more", "`MassRank(1)` is the base peak")


def _check_channels(channels: Argument) -> None:
    if channels.known:
        channel_ranges(channels.value)


def _relative(site: Site, channel: Term) -> Term:
    is_window = isinstance(channel.what, IonWindow)
    largest = site.exact().method("largest_ion") if is_window else site.spectra().method("largest")
    return call(ops.share, site.intensity(channel), largest)


def _ordinal(site: Site, channel: Term) -> Term:
    if isinstance(channel.what, IonWindow):
        return site.in_window("ion_rank", channel.what)
    return site.spectra().method("rank", site.intensity(channel, "best"))


def _check_masses(arguments: Arguments) -> None:
    if arguments["range"].known and isinstance(arguments["range"].value, IonWindow):
        raise Fault(
            "`Masses` takes a range of whole channels", "to read one window, write `Intensity(ion(…))`"
        )


def _inside(site: Site, corners: Term) -> Term:
    return call(ops.inside, site.ask("field", "rt1_min"), site.ask("field", "rt2_s"), corners, is_truth=True)


def _match(name: str, doc: str) -> Function:
    def read(site: Site, wanted: Term) -> Term:
        recorded = site.spectra().method("recorded", site.ask("mz_range"))
        return recorded.method("match", wanted, float(name == "RMatch"))

    return Function(
        name=name,
        parameters=(Parameter("spectrum", (Kind.SPECTRUM,), role="constant"),),
        gives=NUMBER,
        read=read,
        bounds=(0, 999),
        doc=doc,
        example=f'{name}(spectrum("91:999 92:610 65:120")) > 800',
    )


def _path(text: str) -> Written:
    return Written.of(text, getattr(text, "origin", None), is_path=True)


def _blob_field(name: str, field: str, gives: Type, doc: str, example: str, *spellings: str) -> Function:
    return Function(
        name=name,
        gives=gives,
        read=lambda site: site.ask("field", field),
        blobs_only=True,
        spellings=spellings,
        column="" if field == "percent_response" else field,
        doc=doc,
        example=example,
    )


MASSES = Function(
    name="Masses",
    parameters=(Parameter("range", (Kind.RANGE,), role="channel"), Parameter("expression", _BRANCH)),
    gives=lambda arguments: arguments["expression"].type,
    compute=lambda _, value: value,
    check=_check_masses,
    doc="The expression, with the spectrum cut to a range of channels. It reaches through the names inside it.",
    example="Masses(50.., Ordinal(57) = 1)",
)

WITHOUT = Function(
    name="Without",
    parameters=(Parameter("channels", (Kind.LIST,), role="constant"), Parameter("expression", _BRANCH)),
    gives=lambda arguments: arguments["expression"].type,
    compute=lambda _, value: value,
    check=lambda arguments: _check_channels(arguments["channels"]),
    doc="The expression, with these channels left out of the spectrum, and out of the one that `Match` is given.",
    example="Without([73, 147, 207..209], BasePeak = 57)",
)

SPECTRUM = Function(
    name="spectrum",
    parameters=(Parameter("ions", (Kind.TEXT,), role="constant"),),
    gives=Type(Kind.SPECTRUM),
    compute=spectrum,
    doc="A spectrum, from pairs of m/z and intensity; or that of a run's one blob. `Match` also takes the text itself.",
    example='Match(spectrum("78:999 77:240 52:180")) > 800',
)

IF = Function(
    name="If",
    parameters=(
        Parameter("condition", (Kind.NUMBER,)),
        Parameter("then", _BRANCH),
        Parameter("otherwise", _BRANCH),
    ),
    gives=lambda arguments: arguments["then"].type,
    compute=ops.choose,
    keeps_unit=True,
    doc="The second argument where the first is true, else the third.",
    example='If(Retention(2) > 2, "polar", "apolar")',
)

FUNCTIONS = (
    Function(
        name="Retention",
        parameters=(Parameter("dimension", (Kind.NUMBER,), role="constant"),),
        gives=lambda arguments: Type(Kind.NUMBER, "min" if arguments["dimension"].value == 1 else "s"),
        check=_check_dimension,
        read=lambda site, dimension: site.ask("field", "rt1_min" if dimension.what == 1 else "rt2_s"),
        doc="The retention time: in minutes for dimension 1, in seconds for dimension 2.",
        example="Retention(1) < 1700 s & Retention(2) > 2",
    ),
    Function(
        name="Intensity",
        parameters=(Parameter("channel", _CHANNEL.kinds, required=False, role="channel"),),
        gives=NUMBER,
        read=lambda site, channel=None: site.intensity(channel),
        doc="The intensity at a channel, summed over a range; 0 if absent. With 0 or no channel: the sum of "
        "the spectrum, or the signal if the detector has one channel.",
        example="Intensity(91) > Intensity(77)",
    ),
    Function(
        name="Percent",
        parameters=(_CHANNEL,),
        gives=NUMBER,
        read=lambda site, channel: call(ops.share, site.intensity(channel), site.total()),
        bounds=(0, 100),
        doc="The intensity in percent of the sum of the spectrum; 0 if that is not positive.",
        example="Percent(200..) < 5",
    ),
    Function(
        name="Relative",
        parameters=(_CHANNEL,),
        gives=NUMBER,
        read=_relative,
        bounds=(0, 100),
        doc="The intensity in percent of the largest in the spectrum; 0 if that is not positive.",
        example="Relative(77) > 25",
    ),
    Function(
        name="Ordinal",
        parameters=(_CHANNEL,),
        gives=NUMBER,
        check=_check_ordinal,
        read=_ordinal,
        bounds=(1, math.inf),
        doc="The channel's rank: 1 + the number of channels with a greater intensity. Ties share the better "
        "rank, and a channel that is absent or not positive has rank infinity. For a range, its best rank.",
        example="Ordinal(57) <= 2 & Ordinal(71) <= 2",
    ),
    Function(
        name="MassRank",
        parameters=(Parameter("n", (Kind.NUMBER,)),),
        gives=NUMBER,
        check=_check_place,
        read=lambda site, place: site.spectra().method("mass_rank", place),
        bounds=(0, math.inf),
        doc="The m/z of the n-th most intense positive channel, the lower m/z first in a tie; 0 if there is none.",
        example="MassRank(2) = 106",
    ),
    Function(
        name="BasePeak",
        gives=NUMBER,
        read=lambda site: site.spectra().method("mass_rank", 1.0),
        bounds=(0, math.inf),
        doc="The m/z of the most intense channel: `MassRank(1)`.",
        example="Relative(BasePeak + 2) > 30",
    ),
    Function(
        name="HighestMass",
        parameters=(Parameter("percent", (Kind.NUMBER,)),),
        gives=NUMBER,
        read=lambda site, percent: site.spectra().method("highest_mass", percent),
        bounds=(0, math.inf),
        doc="The highest m/z with a positive intensity and a `Relative` of at least that; 0 if there is none.",
        example="HighestMass(5) = 120",
    ),
    _match(
        "Match",
        "NIST's match factor with a spectrum, from 0 to 999, as in the column `match` from `identify`. "
        '`nist["toluene"]` is an entry of a loaded library.',
    ),
    _match(
        "RMatch",
        "As `Match`, but ions that the given spectrum lacks do not count. It finds a compound under another.",
    ),
    SPECTRUM,
    MASSES,
    WITHOUT,
    *MASS_FUNCTIONS,
    Function(
        name="Inside",
        parameters=(Parameter("polygon", (Kind.POLYGON,), role="constant"),),
        gives=NUMBER,
        read=_inside,
        bounds=(0, 1),
        doc="1 if the retention times lie in the polygon or on its edge, else 0.",
        example="Inside(polygon([[5, 2], [20, 2], [20, 4], [5, 3]]))",
    ),
    Function(
        name="polygon",
        parameters=(Parameter("corners", (Kind.LIST,), role="constant"),),
        gives=Type(Kind.POLYGON),
        compute=polygon,
        doc="A region of the retention plane, from its corners in minutes and seconds.",
        example="Inside(polygon([[300 s, 1], [10 min, 1], [10 min, 1500 ms]]))",
    ),
    _blob_field(
        "Volume", "volume", NUMBER, "A blob's summed response: what vendors call its area.", "Volume > 1e5"
    ),
    _blob_field("Area", "area", NUMBER, "A blob's number of pixels.", "Area >= 20"),
    _blob_field("Height", "height", NUMBER, "A blob's highest value.", "Height > 1000"),
    _blob_field("SNR", "snr", NUMBER, "A blob's height over the noise.", "SNR >= 10"),
    _blob_field(
        "PercentResponse",
        "percent_response",
        NUMBER,
        "A blob's percent of the sample's signal, as in `groups`. A selection does not change it. Its `total` takes in the "
        "unresolved sample too.",
        "PercentResponse > 1",
    ),
    _blob_field(
        "RI",
        "ri",
        NUMBER,
        "A blob's retention index, from `index` or from its file. Outside the ladder it is empty.",
        "RI > 1000",
    ),
    Function(
        name="LRI",
        parameters=(Parameter("dimension", (Kind.NUMBER,), role="constant"),),
        gives=NUMBER,
        check=_check_first,
        read=lambda site, dimension: site.ask("field", "ri"),
        blobs_only=True,
        column="ri",
        doc="`LRI(1)` is `RI`, as GC Image spells it.",
        example="LRI(1) > 1000",
    ),
    _blob_field(
        "Name",
        "name",
        TEXT,
        "A blob's name. GC Image spells it `COMPOUND_NAME`.",
        'Name = "toluene"',
        "COMPOUND_NAME",
    ),
    _blob_field("Group", "group", TEXT, "A blob's group.", 'Group != "Alkanes"'),
    Function(
        name="Column",
        parameters=(Parameter("header", (Kind.TEXT,), role="constant"),),
        gives=Type(Kind.CELL),
        read=lambda site, header: site.ask("column", str(ops.text(header.what))),
        blobs_only=True,
        doc='Any column of a blob table or a table, by its header. `@snr` and `@"Peak S/N"` are short for it.',
        example='Column("snr") > 50',
    ),
    IF,
    *NUMBERS,
    *TEXTS,
    *AGGREGATES,
    Function(
        name="path",
        parameters=(Parameter("text", (Kind.TEXT,), role="constant"),),
        gives=TEXT,
        compute=_path,
        doc="Marks the default of a `param` as a path: a value from `--set` is then read from the current folder.",
        example='path("day7.cdf")',
    ),
)
