"""Matching the peaks of two registered runs, one to one."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import DIFFERENT, SAME
from clic_common.warning_kinds import WarningKind
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import listing, plural, warn
from gcxgc.model.names import shared_names
from gcxgc.processing.similarity import Cosines

_ENOUGH_FOR_SCATTER = 30
_ROWS_AT_ONCE = 500
_CHANCE = 0.4
"""Distant pairs are kept unless chance would give this share of them."""
_TWIN_VOLUME = 2.0
"""Distant pairs that are this alike are judged on their own, since chance gives fewer of them."""
_SLIVER, _SIZE_COST = 5.0, 0.4
"""A detected blob that is this many times smaller is no distant partner, and among near ones it comes last."""

_DISTANT = WarningKind(
    "distant-namesakes",
    "Some peaks have the same name in both runs, but lie too far apart to be one compound. They are matched by their "
    "places and spectra, like peaks without a name.",
    "Library hits often give one name to two compounds. "
    "If the names are right, use them as anchors or widen the tolerances.",
)


def neighbours(
    times: Floats, others: Floats, tolerance: Floats, period_s: float | None
) -> tuple[Ints, Ints, Floats]:
    """The pairs of rows within the tolerance in both dimensions, across the seam too, and their offsets."""
    turns = np.array([0] if period_s is None else [0, -1, 1])
    copies = (others + (turns[:, None] * [(period_s or 0) / 60, -(period_s or 0)])[:, None]).reshape(-1, 2)
    near = KDTree(times / tolerance).sparse_distance_matrix(
        KDTree(copies / tolerance), 1 + 1e-9, p=np.inf, output_type="ndarray"
    )
    near = near[np.argsort(near["v"], kind="stable")]
    count = max(len(others), 1)
    near = near[np.unique(near["i"] * count + near["j"] % count, return_index=True)[1]]
    return near["i"], near["j"] % count, times[near["i"]] - copies[near["j"]]


def one_to_one(rows: Ints, others: Ints, cost: Floats, unmatched: float) -> Ints:
    """The indices of the candidate pairs with the least total cost, when a row left alone costs `unmatched`."""
    if not len(rows):
        return np.zeros(0, np.int64)
    rows, others = np.unique(rows, return_inverse=True)[1], np.unique(others, return_inverse=True)[1]
    height, size = int(rows.max()) + 1, int(rows.max() + others.max()) + 2
    # The solver's time grows with the square of the rows. So it gets a few clusters of rivals at a time.
    clusters = connected_components(
        csr_array((np.ones(len(rows)), (rows, height + others)), shape=(size, size))
    )[1]
    batch = (np.cumsum(np.bincount(clusters[:height])) // _ROWS_AT_ONCE)[clusters[rows]]
    order = np.argsort(batch, kind="stable")
    batches = np.split(order, np.flatnonzero(np.diff(batch[order])) + 1)
    return np.sort(
        np.concatenate([some[_solved(rows[some], others[some], cost[some], unmatched)] for some in batches])
    )


def _solved(rows: Ints, others: Ints, cost: Floats, unmatched: float) -> Bools:
    rows, others = np.unique(rows, return_inverse=True)[1], np.unique(others, return_inverse=True)[1]
    height, width = int(rows.max()) + 1, int(others.max()) + 1
    alone = np.arange(height)
    # Each row gets a private stand-in for "no partner". Whole numbers keep the solver from cycling on
    # rounding errors, and the 1 keeps a cost of zero from reading as "no edge".
    weights = np.rint(1e6 * np.concatenate([cost, np.full(height, unmatched)])) + 1
    graph = csr_array((weights, (np.concatenate([rows, alone]), np.concatenate([others, width + alone]))))
    return np.asarray(min_weight_full_bipartite_matching(graph)[1][rows] == others)


def match_peaks(
    analyzed: BlobSet,
    reference: BlobSet,
    registered: Floats,
    tolerance: Floats,
    period_s: float | None,
    pixel: Floats | None = None,
) -> Ints:
    """Rows of (analyzed row, reference row): first by name, then by nearness and spectrum.

    With `pixel`, pairs that lie much further apart than the rest are dropped if chance explains them: in a
    crowded run, a peak that vanished often has a new one within the tolerance.
    """
    rows, others, offset = neighbours(analyzed.times, registered, tolerance, period_s)
    namesake = np.full(len(analyzed), -1)
    for row, other in shared_names(analyzed, reference):
        namesake[row] = other
    named = namesake[rows] == others
    if len(far := np.setdiff1d(np.flatnonzero(namesake >= 0), rows[named])):
        names = listing(analyzed.table["name"].iloc[far].tolist(), 3)
        warn(
            _DISTANT,
            f"not matched by name, because the peaks lie too far apart: {plural(len(far), 'name')} ({names})",
        )

    likeness = _Likeness(analyzed, reference)
    free = np.flatnonzero(~np.isin(rows, rows[named]) & ~np.isin(others, others[named]))
    cosine = likeness.cosines(rows[free], others[free])
    free, unlike = free[~(cosine < DIFFERENT)], 3 * np.nan_to_num(1 - cosine[~(cosine < DIFFERENT)])

    def best(among: Bools, unit: Floats) -> Ints:
        pairs = free[among]
        cost = np.linalg.norm(offset[pairs] / unit, axis=1) + unlike[among]
        return pairs[one_to_one(rows[pairs], others[pairs], cost, 3)]

    chosen = best(np.ones(len(free), bool), tolerance)
    likeness.level(rows[chosen], others[chosen])
    if likeness.has_slivers:
        unlike += _SIZE_COST * np.minimum(likeness.size_gap(rows[free], others[free]), np.log(_SLIVER))
        chosen = best(np.ones(len(free), bool), tolerance)
    if pixel is not None and len(chosen) >= _ENOUGH_FOR_SCATTER:
        usual = 3.3 * np.maximum(np.quantile(np.abs(offset[chosen]), 0.6, axis=0) / 0.84, 0.45 * pixel)
        chosen = best(np.linalg.norm(offset[free] / usual, axis=1) <= 1, usual)
        for could_match in (likeness.are_twins, likeness.are_alike):
            taken = np.concatenate([np.flatnonzero(named), chosen])
            ones = np.setdiff1d(np.arange(len(analyzed)), rows[taken])
            twos = np.setdiff1d(np.arange(len(reference)), others[taken])
            among = np.isin(rows[free], ones) & np.isin(others[free], twos)
            among[among] = could_match(rows[free][among], others[free][among])
            distant = best(among, tolerance)
            # The lone peaks of one run, moved aside, show how many would meet by chance.
            by_chance = 0.0
            for aside in (-3, 3):
                moved = registered[twos] + tolerance * [aside, 0]
                one, two, _ = neighbours(analyzed.times[ones], moved, tolerance, period_s)
                met = could_match(ones[one], twos[two])
                by_chance += (len(np.unique(one[met])) + len(np.unique(two[met]))) / 4
            if by_chance <= _CHANCE * len(distant):
                chosen = np.concatenate([chosen, distant])
    return np.column_stack([rows, others])[np.sort(np.concatenate([np.flatnonzero(named), chosen]))]


class _Likeness:
    """How alike pairs of blobs of two runs are, in spectrum and in size."""

    def __init__(self, analyzed: BlobSet, reference: BlobSet) -> None:
        self.cosines = Cosines(analyzed, reference)
        # In a vendor's table, the size of a peak also depends on its quant mass.
        self.has_slivers = "file" not in (analyzed.made_by, reference.made_by)
        volumes = [each.numbers("volume") for each in (analyzed, reference)]
        self._sizes = [np.log(np.where(each > 0, each, np.nan)) for each in volumes]

    def level(self, rows: Ints, others: Ints) -> None:
        """Take the usual ratio of these pairs for no difference in size."""
        gaps = self._sizes[0][rows] - self._sizes[1][others]
        if len(gaps := gaps[~np.isnan(gaps)]):
            self._sizes[1] += np.median(gaps)

    def size_gap(self, rows: Ints, others: Ints) -> Floats:
        """Infinite without volumes."""
        return np.asarray(np.nan_to_num(np.abs(self._sizes[0][rows] - self._sizes[1][others]), nan=np.inf))

    def are_twins(self, rows: Ints, others: Ints) -> Bools:
        is_one_size = self.size_gap(rows, others) < np.log(_TWIN_VOLUME)
        return np.asarray(is_one_size & ~(self.cosines(rows, others) < SAME))

    def are_alike(self, rows: Ints, others: Ints) -> Bools:
        cosine = self.cosines(rows, others)
        is_sliver = self.has_slivers & (self.size_gap(rows, others) > np.log(_SLIVER)) & ~(cosine >= SAME)
        return np.asarray(~(cosine < DIFFERENT) & ~is_sliver)
