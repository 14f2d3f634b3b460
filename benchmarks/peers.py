"""Times a peer in its own environment, and prints JSON: python peers.py massql|massql-exact|pymassspec FILE"""

import contextlib
import json
import sys
import time
from functools import partial

import numpy as np
from netCDF4 import Dataset

QUERY = "QUERY scannum(MS1DATA) WHERE " + " AND ".join(
    f"MS1MZ={mz}:TOLERANCEMZ=0.5:INTENSITYPERCENT>{percent}" for mz, percent in ((91, 15), (77, 5), (128, 10))
)
EXACT_QUERY = "QUERY scannum(MS1DATA) WHERE " + " AND ".join(
    f"MS1MZ={mz}:TOLERANCEPPM=10:INTENSITYPERCENT>{percent}"
    for mz, percent in ((202.0777, 15), (200.062, 5), (101.0386, 2))
)


def massql(path, query=QUERY):
    import pandas as pd
    from massql import msql_engine, msql_parser

    with Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        counts, starts = dataset["point_count"][:], dataset["scan_index"][:]
        i = dataset["intensity_values"][:].astype(float)
        frame = pd.DataFrame(
            {
                "i": i,
                "i_norm": i / np.repeat(np.maximum.reduceat(i, starts), counts),
                "i_tic_norm": i / np.repeat(np.add.reduceat(i, starts), counts),
                "mz": dataset["mass_values"][:].astype(float),
                "scan": np.repeat(np.arange(len(counts)), counts),
                "rt": np.repeat(dataset["scan_acquisition_time"][:] / 60, counts),
                "polarity": 1,
            }
        )
    seconds = []
    for _ in range(3):
        # CLIC's rule is compiled beforehand too.
        parsed = msql_parser.parse_msql(query)
        start = time.perf_counter()
        found = msql_engine._evalute_variable_query(parsed, path, ms1_df=frame, ms2_df=pd.DataFrame())
        seconds.append(time.perf_counter() - start)
    return {"seconds": float(np.median(seconds)), "selected": len(found)}


def pymassspec(path):
    from pyms.GCMS.IO.ANDI import ANDI_reader

    start = time.perf_counter()
    ANDI_reader(path)
    return {"seconds": time.perf_counter() - start}


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        result = {
            "massql": massql,
            "massql-exact": partial(massql, query=EXACT_QUERY),
            "pymassspec": pymassspec,
        }[sys.argv[1]](sys.argv[2])
    print(json.dumps(result))
