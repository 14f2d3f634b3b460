"""Molecular formulas, and the masses and isotopes that follow from them. The data is that of the package molmass."""

from dataclasses import dataclass
from functools import lru_cache

from clic_common.errors import DataError

_LONGEST_FORMULA = 200
"""In characters."""
_MOST_ATOMS = 2000
"""No compound that passes a gas chromatograph comes near this."""
ELECTRON = 0.000548579909
"""Its mass, which a cation lacks."""


@dataclass(frozen=True)
class Isotope:
    mass: float
    abundance: float
    """Its share of the element's atoms."""


@dataclass(frozen=True)
class Atoms:
    """The atoms of one element in a formula, or those of one isotope that the formula names."""

    symbol: str
    count: int
    isotopes: tuple[Isotope, ...]
    """The most abundant first."""

    @property
    def mass(self) -> float:
        """Of one atom of the most abundant isotope."""
        return self.isotopes[0].mass


@dataclass(frozen=True)
class Formula:
    atoms: tuple[Atoms, ...]
    charge: int
    """As written; 0 if none is."""

    @property
    def mz(self) -> float:
        """The monoisotopic m/z. A formula without a charge stands for its singly charged cation."""
        charge = self.charge or 1
        return (sum(each.count * each.mass for each in self.atoms) - charge * ELECTRON) / abs(charge)


@lru_cache(maxsize=4096)
def formula_of(text: str) -> Formula:
    """Read a formula such as `C7H7`, `(CH3)3Si`, `C6D6`, `[13C]C6H7` or `C7H7+`. Subscript digits are digits."""
    import molmass

    shown, plain = text[:40], text.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉⁺", "0123456789+")).strip()
    if not plain or len(plain) > _LONGEST_FORMULA:
        raise DataError(f'"{shown}" is no formula')
    try:
        parsed = molmass.Formula(plain, parse_groups=False, parse_oligos=False, parse_fractions=False)
        counts = {symbol: item.count for symbol, item in parsed.composition().items() if symbol != "e-"}
    except (molmass.FormulaError, ValueError) as error:
        raise DataError(f'"{shown}" is no formula: {str(error).splitlines()[0]}') from None
    if not 0 < sum(counts.values()) <= _MOST_ATOMS:
        raise DataError(f'a formula has 1 to {_MOST_ATOMS:,} atoms, and "{shown}" has not')
    atoms = []
    for symbol, count in counts.items():
        element = symbol.lstrip("0123456789")
        known = molmass.ELEMENTS[element].isotopes
        if element == symbol:
            isotopes = [Isotope(each.mass, each.abundance) for each in known.values()]
        else:
            isotopes = [Isotope(known[int(symbol.removesuffix(element))].mass, 1.0)]
        atoms.append(Atoms(symbol, count, tuple(sorted(isotopes, key=lambda each: -each.abundance))))
    return Formula(tuple(atoms), parsed.charge)
