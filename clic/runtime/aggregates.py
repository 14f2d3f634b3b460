"""One value of many objects, handed back to each of them."""

from typing import Any

import numpy as np

from clic_common.arrays import Floats, Ints


def aggregate(method: str, values: Floats, groups: Ints | None) -> Floats:
    """Apply that method of pandas to all the values, or to each group's. It skips NaN, and gives NaN of nothing."""
    import pandas as pd

    options = {"min_count": 1} if method == "sum" else {}
    groups = np.zeros(len(values), np.int8) if groups is None else groups
    keys: Any = pd.Categorical.from_codes(
        groups, pd.RangeIndex(int(groups.max(initial=0)) + 1), validate=False
    )
    found = getattr(pd.Series(values, copy=False).groupby(keys, observed=False), method)(**options)
    return np.asarray(found, np.float64)[groups]
