"""What is kept of a measured target for its picture."""

from dataclasses import dataclass

from clic_common.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Chromatogram:
    """Its arrays have a row for each modulation, and a column for each scan."""

    ions: list[str]
    times_min: Floats
    """NaN where the run has no data."""
    intensities: Floats
    """With a first axis for the ions. The quantifying one comes first."""
    ground: Floats
    """Under that one."""
    is_integrated: Bools
