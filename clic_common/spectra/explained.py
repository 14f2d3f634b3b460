"""How much of a spectrum the fragments of a formula explain, after Kwiecien et al., Anal. Chem. 87 (2015) 8328."""

from functools import lru_cache

import numpy as np

from clic_common.arrays import Bools, Floats
from clic_common.errors import DataError
from clic_common.spectra.accuracy import PPM
from clic_common.spectra.formulas import ELECTRON, Atoms, Formula
from clic_common.spectra.ions import Ions, Neighbours

_COMMON = 0.15
"""An isotope with this abundance, such as those of Cl and Br, can outweigh the lighter one. It needs no parent."""
_RAREST = 0.003
"""A rarer isotope, such as 2H or 18O, explains nothing. It would add more chance hits than signal."""
_MOST_RARE_ATOMS = 4
"""So many rare isotopes may be in one ion."""
_MOST_FRAGMENTS = 2_000_000
"""The limit for the combinations of the atoms other than hydrogen."""


def explained(ions: Ions, formula: Formula, ppm: float) -> Floats:
    """The percent of each spectrum's intensity that lies within `ppm` of a singly charged fragment; 0 for an empty one.

    A fragment is any part of the formula's atoms. An ion with a rare isotope, such as 13C, counts if the ion without it
    is there and is explained.
    """
    mz, intensity = ions.mz.astype(float), ions.intensity.clip(0).astype(float)
    is_explained = (intensity > 0) & _is_fragment(mz, formula, ppm)
    shifts = [
        rare.mass - each.mass for each in formula.atoms for rare in each.isotopes if _is_rare(rare.abundance)
    ]
    rows, is_new = ions.rows, is_explained
    for _ in range(_MOST_RARE_ATOMS):
        parents, left = Neighbours(ions, is_new), np.flatnonzero(~is_explained & (intensity > 0))
        is_new = np.zeros(len(mz), bool)
        for shift in shifts:
            is_new[left] |= parents.around(rows[left], mz[left] - shift, ppm * PPM * mz[left]) > 0
        if not is_new.any():
            break
        is_explained = is_explained | is_new
    return np.asarray(100 * ions.sums(intensity * is_explained) / ions.sums(intensity).clip(1e-300))


def _is_rare(abundance: float) -> bool:
    return _RAREST <= abundance < _COMMON


def _is_fragment(mz: Floats, formula: Formula, ppm: float) -> Bools:
    """Hydrogen has the most atoms, so it is added to whichever are fewer: the skeletons or the ions."""
    skeletons, hydrogens = _fragments(formula)
    lowest, highest = mz / (1 + ppm * PPM) + ELECTRON, mz / (1 - ppm * PPM) + ELECTRON
    if len(skeletons) < len(mz):
        skeletons, hydrogens = np.sort(np.add.outer(skeletons, hydrogens).ravel()), np.zeros(1)
    first = np.searchsorted(skeletons, lowest[:, None] - hydrogens)
    return np.asarray((np.append(skeletons, [np.inf])[first] <= highest[:, None] - hydrogens).any(axis=1))


@lru_cache(maxsize=256)
def _fragments(formula: Formula) -> tuple[Floats, Floats]:
    """The sorted masses of all combinations of the atoms other than hydrogen, and those of 0 to all hydrogens."""
    skeletons: Floats = np.zeros(1)
    hydrogens: Floats = np.zeros(1)
    for atoms in formula.atoms:
        if atoms.symbol == "H":
            hydrogens = _masses(atoms)
        elif len(skeletons) * len(masses := _masses(atoms)) > _MOST_FRAGMENTS:
            raise DataError("the formula has too many fragments to try: they would explain any mass")
        else:
            skeletons = np.add.outer(skeletons, masses).ravel()
    return np.sort(skeletons), hydrogens


def _masses(atoms: Atoms) -> Floats:
    """Of every number of these atoms, in every mixture of their two common isotopes."""
    counts = np.arange(atoms.count + 1)
    if len(atoms.isotopes) == 1 or atoms.isotopes[1].abundance < _COMMON:
        return counts * atoms.mass
    masses = np.add.outer(counts * atoms.mass, counts * atoms.isotopes[1].mass)
    return np.asarray(masses[np.add.outer(counts, counts) <= atoms.count])
