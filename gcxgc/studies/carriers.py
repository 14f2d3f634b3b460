"""Naming the compounds behind the regions that carry a model's decision."""

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from gcxgc.model.run import image_of
from gcxgc.studies.align import aligned
from gcxgc.studies.contrast import group_means
from gcxgc.studies.features import shares
from gcxgc.studies.model import Model, classifier_of, importance
from gcxgc.studies.significance import moments
from gcxgc.studies.study import Study
from gcxgc.studies.tables import normalized
from gcxgc.studies.volumes import compounds_of


def carriers(model: Model) -> pd.DataFrame:
    """`compound`, its times, its `percent` of the decision, and the class that it is `highest_in`; the largest first.

    A model knows tiles. Each tile's importance goes to the compounds within it, by how much of the tile each is, and by
    how much of its own scatter the classes explain. So a bystander beside a marker gets little.
    """
    own, image = classifier_of(model), image_of(importance(model), "carriers")
    columns, is_labelled = compounds_of(cohort := aligned(Study(own.study))), own.labels >= 0
    volumes, labels = shares(np.nan_to_num(columns.volumes[is_labelled])), own.labels[is_labelled]
    tile, mean = image.grid.pixel(*columns.times.T) + 1, volumes.mean(axis=0)
    of_tile = mean / np.bincount(tile, mean)[tile].clip(1e-300)
    weight = np.append([0], image.signal)[tile] * of_tile * _explained(np.sqrt(volumes), labels)
    means = group_means(normalized(cohort, columns)[is_labelled], labels)
    made = {
        "compound": columns.headers,
        "rt1_min": columns.times[:, 0],
        "rt2_s": columns.times[:, 1],
        "percent": 100 * weight / (weight.sum() or np.nan),
        "highest_in": np.array(own.classes)[np.nan_to_num(means).argmax(axis=0)],
    }
    return (
        pd.DataFrame(made)
        .sort_values("percent", ascending=False, kind="stable")
        .head(int((weight > 0).sum()))
    )


def _explained(values: Floats, labels: Ints) -> Floats:
    """The share of each column's variance that lies between the classes."""
    counts, means, _ = moments(values, labels)
    between = np.nansum(counts * (means - values.mean(axis=0)) ** 2, axis=0)
    return np.asarray(between / (len(values) * values.var(axis=0)).clip(1e-300))
