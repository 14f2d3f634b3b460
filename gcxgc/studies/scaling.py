"""What the volumes of a normalized study are divided by."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.model.basis import Basis
from gcxgc.model.errors import DataError


@dataclass(frozen=True, eq=False)
class Standards:
    volumes: Floats
    """(runs, standards); NaN for a missing one. Standards that are summed are one column."""
    rt1_min: Floats
    words: str
    names: list[str]
    """What a volume's basis calls each column."""

    def nearest(self, rt1_min: Floats) -> Ints:
        return np.asarray(np.abs(rt1_min[:, None] - self.rt1_min).argmin(axis=1))

    def at(self, rt1_min: Floats) -> Floats:
        """(runs, times): the volumes of the standard that is nearest to each time."""
        return np.asarray(self.volumes[:, self.nearest(rt1_min)])


@dataclass(frozen=True, eq=False)
class Divisors:
    """A number for each run; NaN for one that has none."""

    values: Floats
    words: str
    name: str
    """What a volume's basis calls it."""


@dataclass(frozen=True, eq=False)
class OwnDivisors:
    """Each compound has its own. The arrays have a column for each row of the study's catalogue."""

    values: Floats
    """With a row for each run."""
    words: str
    names: list[str]
    """What a volume's basis calls each column; nothing for one that leaves the basis as it is."""
    findings: Mapping[str, Floats] = field(default_factory=dict)
    """Further columns for the table of the compounds."""

    def of_rows(self, rows: Ints | None) -> "OwnDivisors":
        if rows is None:
            raise DataError(
                f"the study is normalized by {self.words}, which only its compounds have, and not its tiles"
            )
        findings = {header: each[rows] for header, each in self.findings.items()}
        return OwnDivisors(self.values[:, rows], self.words, [self.names[row] for row in rows], findings)


@dataclass(frozen=True, eq=False)
class Scaling:
    """The runs themselves stay as they were measured, so that normalizing never changes which peaks match."""

    standards: Standards | None = None
    per: Divisors | None = None
    quotients: Divisors | None = None
    internal: OwnDivisors | None = None
    drift: OwnDivisors | None = None

    @property
    def basis(self) -> str:
        return " and ".join(
            each.words
            for each in (self.standards, self.internal, self.per, self.quotients, self.drift)
            if each
        )

    def where(self, keep: Bools) -> "Scaling":
        per, quotients = (
            each and replace(each, values=each.values[keep]) for each in (self.per, self.quotients)
        )
        standards = self.standards and replace(self.standards, volumes=self.standards.volumes[keep])
        internal, drift = (
            each and replace(each, values=each.values[keep]) for each in (self.internal, self.drift)
        )
        return Scaling(standards, per, quotients, internal, drift)

    def already_applied(self, runs: int, rows: Ints | None) -> "Scaling":
        """For so many runs whose volumes are divided already. It divides by 1, and still tells their basis."""
        per, quotients = (each and replace(each, values=np.ones(runs)) for each in (self.per, self.quotients))
        standards = self.standards and replace(
            self.standards, volumes=np.ones((runs, len(self.standards.rt1_min)))
        )
        internal, drift = (
            each and replace(own := each.of_rows(rows), values=np.ones((runs, len(own.names))))
            for each in (self.internal, self.drift)
        )
        return Scaling(standards, per, quotients, internal, drift)

    def applied(self, volumes: Floats, rt1_min: Floats, rows: Ints | None = None) -> Floats:
        """To (runs, compounds), at these times and these rows of the catalogue."""
        for own in filter(None, (self.internal, self.drift)):
            volumes = volumes / own.of_rows(rows).values
        for each in filter(None, (self.per, self.quotients)):
            volumes = volumes / each.values[:, None]
        return volumes / self.standards.at(rt1_min) if self.standards else volumes

    def applied_to_bases(self, bases: list[Basis], rt1_min: Floats, rows: Ints | None = None) -> list[Basis]:
        """What the volumes of the compounds at these times are of, once they are divided."""
        standards = self.internal.of_rows(rows).names if self.internal else [""] * len(bases)
        if self.standards:
            standards = [self.standards.names[at] for at in self.standards.nearest(rt1_min)]
        others = [each.name for each in (self.per, self.quotients) if each]
        return [
            replace(basis, divisor=" and by ".join(filter(None, [basis.divisor, standard, *others])))
            for basis, standard in zip(bases, standards, strict=True)
        ]

    def lacks_standard(self, runs: int) -> Bools:
        return (
            np.asarray(np.isnan(self.standards.volumes).any(axis=1))
            if self.standards
            else np.zeros(runs, bool)
        )

    def ratio(self, run: int, other: int, rt1_min: Floats) -> Floats:
        """The standards of one run over those of another, at these times; 1 where there are none."""
        if self.standards is None:
            return np.ones(len(rt1_min))
        own, theirs = replace(self.standards, volumes=self.standards.volumes[[run, other]]).at(rt1_min)
        return np.asarray(np.nan_to_num(own / theirs, nan=1))
