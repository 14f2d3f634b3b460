"""The simulated run that speed is measured on: 2,000 compounds on noise, over m/z 35 to 500, as an ANDI file."""

import os

import numpy as np
from netCDF4 import Dataset
from scipy.sparse import csr_array
from scipy.stats import norm

from gcxgc.model.grid import Grid
from gcxgc.simulation.compounds import fuel
from gcxgc.simulation.instrument import Instrument

MZ = np.arange(35, 501)
SCANS, PERIOD_S = 500, 5.0
BLEED = np.array([73, 207, 208, 281, 355])
BLEED_COUNTS = np.array([150, 450, 90, 220, 80])
DARK_NOISE = 20


def compounds(count, modulations, rng, period_s):
    """On a jittered lattice, so that each is a blob of its own. The spectra are those of a simulated fuel."""
    kinds = fuel(300, rng, (5.0, 60.0))
    spectra = np.zeros((count, len(MZ)))
    for row, kind in enumerate(rng.integers(len(kinds), size=count)):
        spectra[row, np.array(list(kinds[kind].spectrum)) - MZ[0]] = list(kinds[kind].spectrum.values())
    across = modulations // 6 - 2
    cells = rng.choice(across * 40, count, replace=False)
    rt1_min = 4 + (cells // 40 + 1.5 + rng.uniform(-0.15, 0.15, count)) * 6 * period_s / 60
    rt2_s = (cells % 40 + 0.5 + rng.uniform(-0.2, 0.2, count)) * period_s / 40
    return rt1_min, rt2_s, spectra / spectra.sum(axis=1, keepdims=True) * rng.lognormal(13, 0.7, (count, 1))


def with_detector(block, elapsed, ions, rng):
    """Add bleed to every scan, more as the oven heats, and noise to every channel; and drop what is below a threshold.

    `elapsed` is each scan's share of the run. The threshold lets the noise of about `ions` channels through.
    """
    block[:, BLEED - MZ[0]] += np.outer(0.3 + 3 * elapsed**3, BLEED_COUNTS)
    block += np.sqrt(block + DARK_NOISE**2) * rng.standard_normal(block.shape, np.float32)
    return np.rint(block) * (block > DARK_NOISE * norm.isf((ions - len(BLEED)) / len(MZ)))


def write_run(path, ions, modulations=360, drift=0.0, seed=1, is_real_size=False, mass_defect=0.1):
    """`ions` is about how many a scan has. Runs of one length have the same compounds."""
    scans, period_s, count = (800, 4.0, 3000 / 900) if is_real_size else (SCANS, PERIOD_S, 2000 / 360)
    rt1_min, rt2_s, spectra = compounds(
        round(count * modulations), modulations, np.random.default_rng(0), period_s
    )
    instrument = Instrument(
        modulations=modulations, scans=scans, width1_s=0.8 * period_s, width2_s=0.012, tail_s=0.004
    )
    grid = Grid.regular(240.0, period_s, period_s / scans, (modulations, scans))
    profiles = instrument._profiles(grid, rt1_min + drift * (0.1 + 0.004 * rt1_min), rt2_s + 0.04 * drift)
    peaks, rng = csr_array(profiles.T @ csr_array(spectra)), np.random.default_rng(seed)
    counts, masses, intensities = [], [], []
    for first in range(0, peaks.shape[0], 10_000):
        block = peaks[first : first + 10_000].toarray().astype(np.float32)
        if is_real_size:
            block = with_detector(block, (first + np.arange(len(block))) / peaks.shape[0], ions, rng)
        else:
            is_noise = rng.random(block.shape, np.float32) < (ions - 3) / len(MZ)
            block = np.rint(block + is_noise * (1 + 8 * rng.standard_exponential(block.shape, np.float32)))
        counts.append(np.count_nonzero(block, axis=1))
        masses.append((MZ + mass_defect).astype(np.float32)[np.nonzero(block)[1]])
        intensities.append(block[block > 0])
    counts = np.concatenate(counts).astype(np.int32)
    variables = {
        "scan_acquisition_time": ("scan_number", 240 + np.arange(len(counts)) * period_s / scans),
        "point_count": ("scan_number", counts),
        "scan_index": ("scan_number", (np.cumsum(counts) - counts).astype(np.int32)),
        "mass_values": ("point_number", np.concatenate(masses)),
        "intensity_values": ("point_number", np.concatenate(intensities)),
    }
    with Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as dataset:
        dataset.createDimension("scan_number", len(counts))
        dataset.createDimension("point_number", int(counts.sum()))
        made = [
            dataset.createVariable(name, values.dtype, (along,))
            for name, (along, values) in variables.items()
        ]
        for variable, (_, values) in zip(made, variables.values(), strict=True):
            variable[:] = values
    # Else the system writes it out during the first timings.
    with open(path, "ab") as file:
        os.fsync(file.fileno())
    return path


def write_real_size(path, drift=0.0, seed=1, modulations=900, mass_defect=0.0):
    """One hour at 200 Hz with a period of 4 s: 720,000 scans of about 150 ions, with 3,000 compounds and bleed."""
    return write_run(path, 150, modulations, drift, seed, is_real_size=True, mass_defect=mass_defect)
