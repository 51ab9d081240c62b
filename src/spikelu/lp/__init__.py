"""Linear programs, read from files or made from arrays, and solved on spikelu's public interface."""

from ._problem import Problem
from ._read import read
from ._result import Iteration, Result
from ._text import ReadError, ReadWarning

__all__ = ["Iteration", "Problem", "ReadError", "ReadWarning", "Result", "read"]
