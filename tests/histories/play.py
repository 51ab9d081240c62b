"""Play the history of one seed, and say how it went."""

import re
import traceback
import warnings
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from . import changes, reads, solves, wrong_calls  # noqa: F401  (importing them registers their rules)
from .history import RULES, BeyondTheModel, History
from .transcript import describe_call


class Outcome(NamedTuple):
    seed: int
    tally: Counter
    kind: str | None = None  # of the failure
    report: str = ""


def play(seed, log=None):
    history = History(seed, [] if log is None else log)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            play_steps(history)
    except BeyondTheModel:
        history.tally["ended early"] += 1
    except Exception as error:
        kind = str(error) if isinstance(error, AssertionError) else f"{type(error).__name__}: {error}"
        lines = [f"seed {seed}", *map(describe_call, history.log), traceback.format_exc()]
        return Outcome(seed, history.tally, re.sub(r"\d+", "N", kind)[:100], "\n".join(lines))
    return Outcome(seed, history.tally)


def play_steps(history):
    draw = history.draw
    while history.lu is None:
        changes.start(history)
    count_paths(history)
    # Each history leaves out some rules and favours others, so that long runs of a few rules occur.
    weights = [rule.weight * draw.one_of([0.02, 1, 1, 4]) for rule in RULES]
    quiet_steps = 0
    for _ in range(draw.one_of([6, 12, 12, 20, 40])):
        quiet_steps = draw.between(2, 6) if not quiet_steps and draw.chance(0.1) else max(quiet_steps - 1, 0)
        history.is_quiet = quiet_steps > 0
        play_step(history, draw_rule(history, weights).play)
    history.is_quiet = False
    count_events(history)
    for lu, model in [(history.lu, history.model), *history.set_aside]:
        history.note("# last checks" if lu is history.lu else "lu = the object that was set aside")
        history.lu, history.model = lu, model
        play_step(history, solve_both_ways)
        history.check_matrix()


def draw_rule(history, weights):
    while True:
        (rule,) = history.draw.scalars.choices(RULES, weights)
        if (rule.is_quiet or not history.is_quiet) and all(need(history.model) for need in rule.needs):
            return rule


def play_step(history, play_rule):
    history.tally[f"rule {play_rule.__name__}"] += 1
    if not history.is_quiet and history.lu.updates == 0:
        history.model = history.model.with_terms_summed()
    # Without automatic scaling, any factorization in mixed units may find the matrix singular.
    with suppress(*() if history.ignores_units() else (np.linalg.LinAlgError,)):
        play_rule(history)
    if not history.is_quiet:
        history.check_invariants()
        count_paths(history)


def solve_both_ways(history):
    for transposed in (False, True):
        b = solves.draw_right_hand_sides(history, 1, transposed)[:, 0]
        solves.checked_solve(history, b, transposed, is_sparse=False)


def count_paths(history):
    """Note how the current factors were made. A history counts once for each path that it has reached."""
    stats = history.lu.stats
    reached = {
        stats["ordering"]: True,
        stats["pivoting"]: True,
        "reused pivots": stats["reused_pivots"],
        "dense tail": stats["dense_tail"] >= 40,
        "fronts": stats["fronts"],
        "delayed pivots": stats["delayed_pivots"],
        "blocks": stats["blocks"] > 1,
        "scaled": stats["scaled"],
        "refinements": stats["refinements"],
    }
    for path, count in (reached | stats["causes"]).items():
        if count:
            history.tally[f"path {path}"] = 1


def count_events(history):
    for event, count in history.lu._read("events")[0].items():
        history.tally[f"path {event}"] = int(count > 0)
