"""The counts of the cost model, and the script that fits its weights."""

import cost_model
import numpy as np
import scipy.sparse as sp

from spikelu import SparseVector, factorize


def counts_by_name(lu):
    counts = dict(zip(cost_model.NAMES, lu._read("tally")[0]["counts"], strict=True))
    return {name: count for name, count in counts.items() if count}


def test_the_operations_of_a_small_chain_are_counted():
    order = 500
    A = sp.eye_array(order) + sp.diags_array(np.arange(order - 1) < 3, offsets=1, dtype=float)
    lu = factorize(A, basis=range(order))
    factorizing = {"FACTORIZATION": 1, "INPUT_ROW": order, "INPUT_ENTRY": order + 3, "FACTOR_ENTRY": 3}
    assert counts_by_name(lu) == factorizing
    lu.ftran_column(order + 3, SparseVector(order))
    assert counts_by_name(lu) == factorizing | {"TRIANGULAR_SOLVE": 1, "SPARSE_STEP": 4, "MARKED_ENTRY": 3}
    assert abs(cost_model.read_counts(lu)[-1]) < 1  # there was no other work


def test_the_fit_finds_the_weights_that_made_the_times(rng):
    present = cost_model.present_weights()
    assert present.min() > 0
    true = present * rng.uniform(0.5, 2, present.size)
    counts = rng.random((400, present.size)) * (rng.random((400, present.size)) < 0.3) / present + 1e-6
    seconds = 1e-9 * counts @ true
    samples = [cost_model.Samples("made up", seconds, counts)]
    fitted = cost_model.fit(samples, present)
    np.testing.assert_allclose(fitted * cost_model.seconds_per_unit(samples, fitted), 1e-9 * true, rtol=0.15)
    np.testing.assert_allclose(counts.sum(axis=0) @ fitted, counts.sum(axis=0) @ present)
