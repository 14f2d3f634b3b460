"""The functions of exact mass and of isotopes."""

import math
from collections.abc import Callable
from typing import Any

from clic.compiler.declarations import Argument, Arguments, Function, Parameter
from clic.compiler.site import Site
from clic.compiler.terms import Term
from clic.compiler.typed import channel_range
from clic.compiler.types import NUMBER, Kind, Type
from clic.compiler.values import IonWindow
from clic.diagnostics import Fault
from clic.runtime import ops
from clic_common.errors import DataError
from clic_common.spectra.accuracy import USUAL_PPM
from clic_common.spectra.binning import MAX_MZ
from clic_common.spectra.formulas import formula_of
from clic_common.spectra.isotopes import pattern_of

_MOST_PPM = 5000
"""A wider window would reach the next channel."""
_FORMULA_HINT = 'write a formula such as "C7H7", "C6D6" or "[13C]C6H7"; capital letters matter'
_PPM = Parameter("ppm", (Kind.NUMBER,), required=False, role="constant")


def _read(text: str, read: Callable[[str], Any], hint: str) -> Any:
    try:
        return read(str(text))
    except DataError as error:
        raise Fault(str(error), hint) from None


def _checked_ppm(ppm: float) -> float:
    if not 0 < ppm <= _MOST_PPM:
        raise Fault(f"the tolerance is above 0 and at most {_MOST_PPM:,} ppm, not {ppm:g}", "10 is usual")
    return ppm


def _ion(what: str | float, ppm: float = USUAL_PPM) -> IonWindow:
    mz = _read(what, formula_of, _FORMULA_HINT).mz if isinstance(what, str) else what
    if not 1 <= mz <= MAX_MZ:
        raise Fault(f"an m/z lies between 1 and {MAX_MZ:,}, and this is {mz:g}", "write, say, `ion(91.0542)`")
    return IonWindow.around(mz, _checked_ppm(ppm))


def _exact_mass(site: Site, channel: Term) -> Term:
    if channel.form != "constant":
        return site.exact().method("mass_at", channel)
    if isinstance(channel.what, IonWindow):
        return site.in_window("mass_in_window", channel.what)
    low, high = (1.0, math.inf) if channel.what is None else channel_range(channel.what)
    site.requests.setdefault(("channels", low, high, *site.window), site.call)
    return site.exact().method("mass_in_channels", low, high)


def _check_explained(arguments: Arguments) -> None:
    formula: Argument = arguments["formula"]
    if formula.known and formula.type.kind is Kind.TEXT:
        _read(formula.value, formula_of, _FORMULA_HINT)
    if "ppm" in arguments and arguments["ppm"].known:
        _checked_ppm(arguments["ppm"].value)


def _explained(site: Site, formula: Term, ppm: Term | None = None) -> Term:
    return site.exact().method("explained", formula, _checked_ppm(USUAL_PPM if ppm is None else ppm.what))


def _pattern(atoms: str) -> str:
    _read(atoms, pattern_of, 'write atoms such as "Cl2", "Br", "S" or "BrCl2"')
    return str(ops.text(atoms))


def _check_isotopes(arguments: Arguments) -> None:
    if arguments["atoms"].known:
        _pattern(arguments["atoms"].value)


MASS_FUNCTIONS = (
    Function(
        name="ion",
        parameters=(Parameter("ion", (Kind.TEXT, Kind.NUMBER), role="constant"), _PPM),
        gives=Type(Kind.RANGE),
        compute=_ion,
        doc="A window of 10 ppm, or `ppm`, to each side of an m/z, or of the monoisotopic cation with that formula. "
        "It stands wherever a channel does, and needs [exact masses](exact-mass.md).",
        example='Relative(ion("C12H8S", 5)) > 50',
    ),
    Function(
        name="ExactMass",
        parameters=(Parameter("channel", (Kind.NUMBER, Kind.RANGE), role="channel"),),
        gives=NUMBER,
        read=_exact_mass,
        bounds=(0, math.inf),
        doc="The measured m/z of the largest ion in a channel, a range or a window; 0 if there is none.",
        example="ExactMass(BasePeak) - BasePeak < 0.05",
    ),
    Function(
        name="Explained",
        parameters=(Parameter("formula", (Kind.TEXT, Kind.CELL)), _PPM),
        gives=NUMBER,
        check=_check_explained,
        read=_explained,
        bounds=(0, 100),
        doc="The percent of the spectrum's intensity that fragments of the formula explain, with their isotopes, within "
        "10 ppm or `ppm`. The formula may be a column.",
        example='Explained("C12H8S") > 90',
    ),
    Function(
        name="Isotopes",
        parameters=(Parameter("atoms", (Kind.TEXT,), role="constant"),),
        gives=NUMBER,
        check=_check_isotopes,
        read=lambda site, atoms: site.exact().method("isotopes", _pattern(atoms.what)),
        bounds=(0, 999),
        doc="From 0 to 999: how well the spectrum's best cluster fits these atoms of Cl, Br, S or Si. "
        "It works at nominal mass too.",
        example='Isotopes("Cl2") > 700',
    ),
)
