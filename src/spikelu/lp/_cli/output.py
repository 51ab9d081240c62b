"""What the commands print, and how they exit. Text from a file reaches the terminal only through `printable`."""

from __future__ import annotations

import json
import math
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import Any, TextIO

import numpy as np

# A longer cell sticks out of its column. Padding to it would make one huge name cost its length on every line.
_MAX_PADDING = 80


class Exit(IntEnum):
    SUCCESS = 0
    INPUT = 1
    USAGE = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    LIMIT = 5
    NUMERICAL = 6
    SINGULAR = 7
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey or hide, as Python does in a string literal."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def print_note(kind: str, message: str) -> None:
    print_aside(f"spikelu: {kind}: {printable(' '.join(message.splitlines()))}")


def print_aside(line: str) -> None:
    """Print to standard error. If that fails, there is nowhere to say so, and the work goes on."""
    if sys.stderr is not None:
        try:
            print(line, file=sys.stderr, flush=True)
        except OSError:
            abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """Point a failed stream at the null device, so that Python's flush at exit does not fail again."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as null:
        os.dup2(null.fileno(), stream.fileno())


def to_json(report: dict[str, Any]) -> str:
    return json.dumps(_plain(report), indent=2, allow_nan=False)


def print_json(report: dict[str, Any]) -> None:
    print(to_json(report))


def _plain(value: Any) -> Any:
    """Convert NumPy values to Python ones. NaN and infinity become null, and a complex number a pair."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def cell(value: Any, digits: int = 6) -> str:
    return f"{value + type(value)(0):.{digits}g}" if isinstance(value, float | complex) else printable(str(value))


def print_fields(fields: dict[str, Any], digits: int = 6) -> None:
    width = max(map(len, fields))
    for key, value in fields.items():
        print(f"{key.replace('_', ' '):{width}}  {cell(value, digits)}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 6) -> None:
    """Print a table with its first column aligned left, and the others right."""
    lines = [list(map(printable, header)), *([cell(value, digits) for value in row] for row in rows)]
    widths = [min(max(map(len, column)), _MAX_PADDING) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        print(first.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), sep="  ")
