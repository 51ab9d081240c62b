"""Random histories of calls on a `Factorization`, checked against an exact dense model.

A history is a function of one integer seed: an even one gives a real matrix, and an odd one a complex matrix.
`python tests/histories FIRST COUNT` runs many of them, and `python tests/histories SEED` prints the calls of one.

To add a rule, write a function of a `History` under `@rule` in changes.py, solves.py, reads.py or wrong_calls.py.
It must draw from `history.draw` alone, and reach the library through `history.call`, `get` and `set`, which keep
the log. Failures are grouped by the message of their assertion, so keep numbers out of it.
"""
