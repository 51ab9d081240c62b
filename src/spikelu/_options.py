"""The options of `factorize`, between their public names and the core's numbers."""

from numbers import Real
from typing import Any

import numpy as np

from ._dissection import require_metis
from ._validation.arrays import as_count, as_indices
from ._validation.options import SCALING_RULES, UPDATE_METHODS, choice

# Each in the order of the core's enumeration.
SCHUR_UPDATES = ("bartels-golub", "givens")
PIVOTINGS = ("partial", "rook", "complete")
SINGULAR_RULES = ("raise", "repair")
SCALINGS = ("auto", None, *SCALING_RULES)
ORDERINGS = ("auto", "markowitz", "minimum-degree", "natural", "nested-dissection")
GIVEN_ORDER = len(ORDERINGS)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def number(value: object, name: str) -> float:
    if not isinstance(value, float | Real):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    return float(value)


def update_limit(max_updates: int | None) -> int:
    return -1 if max_updates is None else as_count(max_updates, "max_updates")


def _encode_ordering(ordering: Any) -> dict[str, Any]:
    if not isinstance(ordering, str):
        return {"ordering": GIVEN_ORDER, "given_order": as_indices(ordering, "ordering")}
    if ordering == "nested-dissection":
        require_metis()
    return {"ordering": choice(ordering, ORDERINGS, "ordering"), "given_order": None}


def encode(
    *,
    method: str,
    schur_update: str,
    block_triangular: bool,
    pivoting: str,
    pivot_threshold: float,
    singular: str,
    scaling: str | None,
    max_updates: int | None,
    auto_refactorize: bool,
    pivot_tolerance: float,
    ordering: Any,
) -> dict[str, Any]:
    options: dict[str, Any] = {
        "method": choice(method, UPDATE_METHODS, "method"),
        "givens": choice(schur_update, SCHUR_UPDATES, "schur_update"),
        "block_triangular": flag(block_triangular, "block_triangular"),
        "pivoting": choice(pivoting, PIVOTINGS, "pivoting"),
        "threshold": number(pivot_threshold, "pivot_threshold"),
        "repair": choice(singular, SINGULAR_RULES, "singular"),
        "scaling": choice(scaling, SCALINGS, "scaling"),
        "max_updates": update_limit(max_updates),
        "auto_refactorize": flag(auto_refactorize, "auto_refactorize"),
        "tolerance": number(pivot_tolerance, "pivot_tolerance"),
        **_encode_ordering(ordering),
    }
    if not 0 <= options["tolerance"] < 1:
        raise ValueError(f"pivot_tolerance must be at least 0 and below 1, not {pivot_tolerance}")
    if not 0 < options["threshold"] <= 1:
        raise ValueError(f"pivot_threshold must be above 0 and at most 1, not {pivot_threshold}")
    if block_triangular and method not in ("schur", "product-form"):
        raise ValueError(f"block_triangular needs method 'schur' or 'product-form', as {method!r} changes U")
    if options["ordering"] > ORDERINGS.index("markowitz") and (block_triangular or pivoting != "partial"):
        rival = "block_triangular=True" if block_triangular else f"pivoting={pivoting!r}"
        raise ValueError(f"{rival} chooses the column order itself, so ordering must be 'auto' or 'markowitz'")
    return options


def decode(options: dict[str, Any], given_order: Any = None) -> dict[str, Any]:
    return {
        "method": UPDATE_METHODS[options["method"]],
        "schur_update": SCHUR_UPDATES[options["givens"]],
        "block_triangular": options["block_triangular"],
        "pivoting": PIVOTINGS[options["pivoting"]],
        "pivot_threshold": options["threshold"],
        "singular": SINGULAR_RULES[options["repair"]],
        "scaling": SCALINGS[options["scaling"]],
        "max_updates": None if options["max_updates"] < 0 else options["max_updates"],
        "auto_refactorize": options["auto_refactorize"],
        "pivot_tolerance": options["tolerance"],
        "ordering": given_order if options["ordering"] == GIVEN_ORDER else ORDERINGS[options["ordering"]],
    }
