"""A simulated study with the design of Table 1 in the ESGI 130 report: 22 samples and 6 blanks on 5 days."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from gcxgc.io.save import save

# The country and the cultivar of each sample, day by day. "--" is a blank.
_DAYS = ("-- -- A1 B2 A2 A1 B2", "-- A1 A3 A4 C5 A3", "-- A4 C5 D5 B4 E6", "-- D5 B4 E6 F5", "-- G6 F5 G6")
_PERIOD_S = 5.0


@dataclass(frozen=True, eq=False)
class SimulatedStudy:
    sheet: pd.DataFrame
    tables: list[pd.DataFrame]
    planted: Floats
    """The times of the compounds that every sample has, and no blank."""
    markers: Floats
    """Those of the compound that marks each cultivar."""

    def write(self, folder: Path) -> Path:
        """The peak tables, and last the sheet, whose path it gives."""
        for file, table in zip(self.sheet["file"], self.tables, strict=True):
            save(table, folder / file)
        save(self.sheet, folder / "samples.csv")
        return folder / "samples.csv"


def simulated_study(seed: int = 0) -> SimulatedStudy:
    """The solvent is most of each run's volume. How much of it comes where changes by day, and so do all the times."""
    rng = np.random.default_rng(seed)
    solvent = np.column_stack([rng.uniform(5, 9, 30), rng.uniform(0.4, 4.6, 30)])
    background = np.column_stack([rng.uniform(5, 40, 150), rng.uniform(0.4, 4.6, 150)])
    lattice = np.stack(np.meshgrid(np.linspace(14, 38, 7), [1, 2, 3, 4]), axis=-1).reshape(-1, 2)
    planted, markers = np.split(
        rng.permutation(lattice + rng.normal(0, [0.3, 0.1], lattice.shape))[:16], [10]
    )
    places = np.vstack([solvent, background, planted, markers])
    usual = np.concatenate(
        [rng.lognormal(13, 0.3, 30), rng.lognormal(9, 0.7, 150), rng.lognormal(14, 0.15, 10), [1e5] * 6]
    )
    rows, tables = [], []
    for day, samples in enumerate(_DAYS, 1):
        tilt = rng.permutation(30) / 30 + np.sin(solvent @ [1, 0.6] + 1.25 * day)
        shift, today = (
            rng.normal(0, [0.1, 0.03]),
            np.concatenate([np.exp(0.45 * tilt), rng.lognormal(0, 0.2, len(usual) - 30)]),
        )
        for country, cultivar in map(tuple, samples.split()):
            is_blank = country == "-"
            present = np.concatenate(
                [
                    [True] * 30,
                    rng.random(150) < 0.9,
                    [not is_blank] * 10,
                    np.array(list("123456")) == cultivar,
                ]
            )
            rt1_min, rt2_s = (places + shift + rng.normal(0, [0.02, 0.01], places.shape))[present].T
            volume = (usual * today * rng.lognormal(0, 0.1, len(usual)) * rng.lognormal(0, 0.1))[present]
            rt1_min = np.rint(rt1_min * 60 / _PERIOD_S) * _PERIOD_S / 60
            table = pd.DataFrame(
                {"rt1_min": rt1_min.round(4), "rt2_s": rt2_s.round(2), "volume": volume.round()}
            )
            tables.append(table.sort_values(["rt1_min", "rt2_s"]))
            labels = ("blank", "", "") if is_blank else ("sample", country, cultivar)
            rows.append((f"simulated_{len(tables):02}.csv", *labels, day))
    return SimulatedStudy(
        pd.DataFrame(rows, columns=["file", "kind", "country", "cultivar", "day"]), tables, planted, markers
    )
