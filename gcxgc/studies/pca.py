"""The principal components of a study."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gcxgc.model.errors import DataError, choice, note, whole
from gcxgc.model.tables import Table
from gcxgc.studies.distances import require_volume
from gcxgc.studies.features import log_shares, shares
from gcxgc.studies.study import Study, cohort_of
from gcxgc.studies.tables import beside, measured


def pca(
    study: Study, *, components: float = 2, scale: str = "linear", loadings: bool = False
) -> pd.DataFrame:
    """Give the sheet, with each run's scores `PC1`, `PC2`, … on the principal components of the compounds.

    Each run's volumes are taken as shares of their sum, or with the scale "log" as centred logarithms of those. A study
    that has tiles, or no peaks, goes by tiles instead. With `loadings`, there is a row for each compound, with its
    weight in each component. The squared weights of a component add up to 1.
    """
    from sklearn.decomposition import PCA

    has_peaks = all(sample.has_peaks for sample in cohort_of(study).samples)
    cohort, columns = measured(study if has_peaks else Study(cohort_of(study).tiled()))
    # A compound whose volume is not known in every run would look absent there.
    known = np.flatnonzero(~np.isnan(columns.volumes).any(axis=0))
    volumes = cohort.tiles if cohort.tiling else columns.volumes[:, known]
    require_volume(cohort.files, volumes.reshape(len(volumes), -1).sum(axis=1))
    is_log = choice("scale", scale, ("linear", "log")) == "log"
    rows = log_shares(volumes, bool(cohort.tiling)) if is_log else shares(volumes)
    if (count := whole("components", components, 1)) > (most := min(len(rows) - 1, rows.shape[1])):
        raise DataError(f"components can be at most {most} for this study")
    if not np.ptp(rows, axis=0).any():
        raise DataError("all the runs are the same, so there are no components")
    fitted, headers = PCA(count, svd_solver="full").fit(rows), [f"PC{n + 1}" for n in range(count)]
    percents = 100 * fitted.explained_variance_ratio_
    note(f"the components explain {', '.join(f'{x:.1f} %' for x in percents)} of the variance")
    if not loadings:
        table = beside(cohort, fitted.transform(rows), headers)
        return replace(table, kind="scores", details={"explained": percents}).published()
    frame = pd.DataFrame({"compound": columns.headers, "name": columns.names}, dtype=str)
    frame[["rt1_min", "rt2_s"]] = columns.times
    frame[headers] = pd.DataFrame(fitted.components_.T, known)
    return Table(frame, "loadings", {"explained": percents}).published()
