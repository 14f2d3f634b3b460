"""Naming blobs by rules."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from gcxgc.errors import choice, note, plural
from gcxgc.pixels import at_times
from gcxgc.rules import Rule, passes
from gcxgc.run import Run

Library = Mapping[str, Rule] | Iterable[tuple[str, Rule]]


def label(run: Run, library: Library, *, into: str = "group", mode: str | None = None) -> Run:
    """Set each blob's group, or its name, to the label of the first rule that it passes.

    A blob that passes none keeps what it had. A pixel rule judges a blob by its highest pixel.
    """
    column = choice("into", into, ("group", "name"))
    blobs = run._detected("label")
    labels = blobs.table[column].to_numpy(object, copy=True)
    passed = np.zeros(len(blobs), int)
    for text, rule in library.items() if isinstance(library, Mapping) else library:
        holds = passes(rule, run, mode)
        if holds.ndim == 2:
            holds = at_times(run, holds, blobs.times)
        labels[holds & (passed == 0)] = text
        passed += holds
    if several := int(np.count_nonzero(passed > 1)):
        note(f"{plural(several, 'blob')} passed more than one rule, and got the label of the first")
    return replace(run, _blobs=blobs.with_columns({column: pd.Series(labels, dtype=str)}))
