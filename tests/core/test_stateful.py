"""Random histories of calls, wrong ones included, against the exact model of tests/histories."""

import numpy as np
import pytest
from histories.campaign import Summary, outcomes
from histories.history import RULES
from histories.model import ranks

from spikelu import Factorization, SparseVector

SEEDS = {"real": range(0, 3000, 2), "complex": range(1, 3000, 2)}
HISTORIES = len(SEEDS["real"])
PATHS = [
    *("markowitz", "minimum-degree", "reused pivots", "blocks", "scaled", "dense tail", "partial", "rook", "complete"),
    *("natural", "given", "fronts", "delayed pivots"),
    *("requested", "cost", "count", "accuracy", "refinements"),
    *("sliced_triangles", "sliced_matrices", "row_copies", "stored_terms", "scanned_steps", "probed_changes"),
]


@pytest.fixture(scope="module", params=SEEDS)
def summary(request):
    summary = Summary()
    for outcome in outcomes(SEEDS[request.param]):
        summary.add(outcome)
    return summary


def test_every_history_agrees_with_the_model(summary):
    reports = [outcome.report for outcome in summary.shortest_reports.values()]
    assert not reports, "\n".join([*summary.failures(), *reports])


def test_every_public_member_has_a_rule(summary):
    classes = (Factorization, SparseVector)
    members = [f"{owner.__name__}.{name}" for owner in classes for name in dir(owner) if not name.startswith("_")]
    assert [member for member in members if not summary.tally[member]] == []
    assert [rule.play.__name__ for rule in RULES if not summary.tally[f"rule {rule.play.__name__}"]] == []


def test_the_histories_reach_every_path(summary):
    tally = summary.tally
    assert [path for path in PATHS if tally[f"path {path}"] < 5] == []
    assert 0.25 < tally["refused"] / (tally["refused"] + tally["accepted"]) < 0.45
    assert tally["repairs"] > 100
    assert tally["ended early"] < 0.1 * HISTORIES


def test_the_model_tells_singular_from_ill_conditioned(rng):
    assert ranks(1.0 * rng.integers(-3, 4, (30, 17)) @ rng.integers(-3, 4, (17, 30))) == (17, 17)
    assert ranks(np.eye(60) - 2 * np.eye(60, k=1)) == (60, 59)
    left, right = (rng.integers(-3, 4, (*shape, 2)) @ [1, 1j] for shape in ((30, 17), (17, 30)))
    assert ranks(left @ right) == (17, 17)
    assert ranks(np.eye(60) - 2j * np.eye(60, k=1)) == (60, 59)
