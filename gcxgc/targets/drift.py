"""How far a run's peaks lie from the times in a list of targets."""

import numpy as np

from clic_common.arrays import Floats, Ints

_ABSENT = 0.3
"""The chance that a target is not in a run."""
_DOUBT = 2.0
"""A drift must be e to this power times as likely as none, beyond what the best of many guesses gains by chance."""
_SLOPES = 9
"""So many slopes of the first dimension's drift are tried."""
_MOST_GUESSES = 150
"""So many peaks, the most telling first, are each tried as the one that is right."""
_NEIGHBOURS = 5
"""The drift at a target is refined by about so many targets around it."""


def drifts(times: Floats, target: Ints, shifts: Floats, odds: Floats, reach: float) -> Floats:
    """The shift of each target in both dimensions. All shifts are in tolerances, and up to `reach` of them are searched.

    Each peak near a target has its `shift` from there, and the `odds` that it is that target and not a chance peak, if
    it lies right. The straight drift that makes the peaks likeliest is taken, and is then bent by the targets nearby.
    """
    place = (times - times.min()) / (np.ptp(times) or 1)

    def weights(drift: Floats) -> Floats:
        return np.asarray(odds * np.exp(-2 * ((shifts - drift[target]) ** 2).sum(axis=1)))

    def support(drift: Floats) -> float:
        return float(np.log(_ABSENT + np.bincount(target, weights(drift), len(times))).sum())

    best, tried = np.zeros((len(times), 2)), np.argsort(-odds, kind="stable")[:_MOST_GUESSES]
    most = support(best) + _DOUBT + np.log(max(len(tried), 1))
    for slope in sorted(np.linspace(-reach, reach, _SLOPES), key=abs) if len(times) > 3 else [0]:
        for peak in tried:
            drift = shifts[peak] + np.outer(place - place[target[peak]], [slope, 0])
            if (own := support(drift) - np.log(_SLOPES) * bool(slope)) > most:
                best, most = drift, own
    ranks = np.argsort(np.argsort(times))
    nearness = np.exp(-0.5 * ((ranks[:, None] - ranks[target]) / (_NEIGHBOURS / 2)) ** 2)
    bent = best
    for _ in range(4):
        own_weights = weights(bent)
        chances = own_weights / (_ABSENT + np.bincount(target, own_weights, len(times)))[target]
        # A target has no vote on its own place, so that a wrong peak cannot draw it near.
        votes = nearness * chances * (np.arange(len(times))[:, None] != target)
        bent = best + votes @ (shifts - best[target]) / (1 + votes.sum(axis=1, keepdims=True))
    return bent
