"""The GEV fitted by maximum likelihood, against SciPy on the same maxima."""

import warnings

import numpy as np
from measure import assert_agree, heading, row, side_by_side
from scipy import stats

from simstudy.distributions.parent import Parent
from simstudy.distributions.sampling import Draw
from simstudy.estimation.entry import Entry
from simstudy.estimators.levels import Levels
from simstudy.estimators.sample import Sample

BATCH, PEER_ROWS = 400, 8
"""Studies fit a batch at a time, so that is how ours is timed. SciPy fits the first few rows."""


def compare(gamma, k):
    x = Parent.read({"family": "gev", "gamma": gamma}).quantile(np.random.default_rng(1).random((BATCH, k)))
    x = -np.sort(-x, axis=1)
    entry, levels = Entry.read({"method": "gev_ml"}, k), Levels(k, [k])

    def ours():
        return entry.evaluate(Sample(Draw(x), levels, np.random.default_rng)).values[:, 0]

    def theirs():
        return [-stats.genextreme.fit(maxima)[0] for maxima in x[:PEER_ROWS]]

    # SciPy's simplex now and then stops far from the maximum.
    assert_agree(ours()[:PEER_ROWS], theirs(), 1e-3, share=0.75)
    own, peer = np.divide(side_by_side(ours, theirs, rounds=3), (BATCH, PEER_ROWS))
    row(gamma, k, f"{own * 1e6:.1f} us", f"{peer * 1e3:.1f} ms", f"{peer / own:,.0f}x")


def main():
    heading("gamma", "maxima", "`gev_ml`, per fit", "`genextreme.fit`", "ratio")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        for gamma, k in ((0.2, 30), (-0.2, 100), (0.2, 100), (0.2, 1000)):
            compare(gamma, k)


if __name__ == "__main__":
    main()
