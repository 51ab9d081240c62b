"""The files of a command. The input is a linear program or a matrix, and ``-`` is standard input or output.

An output file is written under another name and then renamed, so it is either complete or as it was before.
"""

from __future__ import annotations

import argparse
import errno
import os
import secrets
import shutil
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import scipy.sparse as sp

from .._io.matrix_market import is_matrix_market, read_matrix_market
from .._io.read import FORMATS, read_source
from .._io.source import MAX_BYTES, Source
from .._io.text import ReadWarning
from .._problem import Problem
from .interrupts import postponed_interrupt


def add_file_arguments(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("file", metavar="FILE", help=f"{what}; plain, gzip, bzip2 or xz; - is standard input")
    parser.add_argument("--format", choices=FORMATS, default="auto", help="of an LP file (default: detected)")
    parser.add_argument("--encoding", help="of the file's text (default: detected)")
    parser.add_argument(
        "--max-bytes", type=int, default=MAX_BYTES, metavar="N", help="limit on the decompressed size (default: 1 GiB)"
    )


def add_sense_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    for flag, maximize in (("--maximize", True), ("--minimize", False)):
        group.add_argument(flag, dest="maximize", action="store_const", const=maximize, help="whatever the file says")


def input_name(arguments: argparse.Namespace) -> str:
    return "standard input" if arguments.file == "-" else str(arguments.file)


def load(arguments: argparse.Namespace) -> Problem | sp.csc_array:
    name = input_name(arguments)
    if arguments.file == "-" and sys.stdin is None:
        raise OSError(errno.EBADF, "it is closed", name)
    try:
        stream = sys.stdin.buffer if arguments.file == "-" else None
        source = Source(name, arguments.encoding, arguments.max_bytes, stream)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), name) from None
    if not is_matrix_market(source):
        return read_source(source, arguments.format, getattr(arguments, "maximize", None))
    matrix, notes = read_matrix_market(source)
    for message in notes.messages():
        warnings.warn(message, ReadWarning, stacklevel=2)
    return matrix


def is_standard_output(target: str | None) -> bool:
    return target is not None and (target == "-" or _is_open_as(target, sys.stdout))


def _is_open_as(path: str, stream: TextIO | None) -> bool:
    try:
        return stream is not None and _is_same_file(os.stat(path), os.fstat(stream.fileno()))
    except (OSError, ValueError):
        return False


def _is_same_file(first: os.stat_result, second: os.stat_result) -> bool:
    """Some network drives on Windows give every file the number 0, which then proves nothing."""
    return first.st_ino != 0 and os.path.samestat(first, second)


def _is_input(target: str, source: str) -> bool:
    if source == "-":
        return _is_open_as(target, sys.stdin)
    names = {os.path.normcase(os.path.realpath(name)) for name in (target, source)}
    return len(names) == 1 or _is_same_file(os.stat(target), os.stat(source))


def _is_device_or_pipe(target: str) -> bool:
    return os.path.exists(target) and not os.path.isfile(target)


def check_target(target: str, source: str) -> None:
    """Refuse a file that cannot be written now, before the work that would fill it."""
    if target == "-":
        return
    path = Path(os.path.realpath(target))
    if path.is_file() and _is_input(target, source):
        raise ValueError(f"{target}: the output would overwrite the input")
    if is_standard_output(target):
        return
    if path.is_dir() or target.endswith(("/", os.sep)):
        raise IsADirectoryError(errno.EISDIR, "is a folder, not a file", target)
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "cannot be written", target)
    if _is_device_or_pipe(target):
        return
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist", target)
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "its folder cannot be written", target)


def save(target: str, content: bytes) -> None:
    if is_standard_output(target):
        sys.stdout.flush()
        unwritten = memoryview(content)
        while unwritten:  # An unbuffered stream may take only a part.
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        return
    try:
        if _is_device_or_pipe(target):
            Path(target).write_bytes(content)
        else:
            with postponed_interrupt() as interrupt:
                _replace(Path(os.path.realpath(target)), content)
            if interrupt.requested:
                raise KeyboardInterrupt
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), target) from None


def _replace(path: Path, content: bytes) -> None:
    temporary = path.with_name(f".spikelu-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            with suppress(OSError):  # There may be no earlier file, or the file system may have no permissions.
                shutil.copymode(path, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # Some file systems report a full disk only now.
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)
