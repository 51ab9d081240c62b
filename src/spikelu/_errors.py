from typing import Any

import numpy as np


class SingularMatrixError(np.linalg.LinAlgError):
    """The matrix is singular to working precision. `rank` is its numerical rank."""

    __module__ = "spikelu"

    def __init__(self, message: str, rank: int) -> None:
        super().__init__(message)
        self.rank = rank

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.args[0], self.rank), self.__dict__
