"""A bounded revised simplex. Each module imports only from those above it in this list.

form      the scaled problem, with a slack on every row
monitor   limits and the callback
state     a basis, its factorization, and the values that follow from it
accuracy  refined solves with an estimate of their rounding error
proofs    the checks behind "optimal", "infeasible" and "unbounded"
loop      the loop of either method, and its handling of doubtful pivots
dual      the dual simplex
primal    the primal simplex
polish    magnifying what is left of the violations
driver    which of them runs when
"""
