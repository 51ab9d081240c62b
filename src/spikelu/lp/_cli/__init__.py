"""The ``spikelu`` command.

Each subcommand is a module with `SUMMARY`, `add_arguments` and `run`. `main` turns errors and warnings into one line
on standard error, and returns an exit code. The command lives inside `lp` because it shares its readers and its names
of variables.
"""

from __future__ import annotations

import argparse
import errno
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import spikelu

from . import factor, scale, solve
from .files import input_name
from .output import Exit, abandon, print_json, print_note

_COMMANDS = {"solve": solve, "factor": factor, "scale": scale}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        print_note("error", f"{message} (see '{self.prog} --help')")
        self.exit(Exit.USAGE)

    def _print_message(self, message: str, file: Any = None) -> None:
        """Print the help or the version. The original ignores a failure to write them."""
        # An unbuffered stream drops the rest of a partial write in silence. Writing the newline apart reveals that.
        print(message.rstrip("\n"), file=file, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    if sys.stdout is None:
        print_note("error", "standard output: it is closed")
        return Exit.INPUT
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may not fit the terminal's encoding.
    try:
        code = _run(_parser().parse_args(argv))
        sys.stdout.flush()
        return int(code)
    except OSError as error:
        abandon(sys.stdout)
        print_note("error", f"standard output: {error.strerror or error}")
        return Exit.BROKEN_PIPE if _is_closed_pipe(error) else Exit.INPUT


def _is_closed_pipe(error: OSError) -> bool:
    """Windows may report a pipe without a reader as an invalid argument."""
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def _run(arguments: argparse.Namespace) -> Exit:
    """Run a subcommand, and report any error but a failure of standard output."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: print_note("warning", str(message))
        try:
            return Exit(_COMMANDS[arguments.command].run(arguments))
        except KeyboardInterrupt:
            return _fail(arguments, "interrupted", Exit.INTERRUPTED)
        except spikelu.SingularMatrixError as error:
            return _fail(arguments, str(error), Exit.SINGULAR)
        except OSError as error:
            if error.filename is None:  # `files` puts a name on the errors of every other stream.
                raise
            return _fail(arguments, f"{error.filename}: {error.strerror}", Exit.INPUT)
        except MemoryError:
            return _fail(arguments, f"{input_name(arguments)}: not enough memory", Exit.INPUT)
        except (ValueError, IndexError, ImportError) as error:
            return _fail(arguments, str(error), Exit.INPUT)


def _fail(arguments: argparse.Namespace, message: str, code: Exit) -> Exit:
    print_note("error", message)
    try:
        if arguments.json:
            print_json({"error": message})
        sys.stdout.flush()
    except OSError:
        abandon(sys.stdout)  # The first error is the one to report.
    return code


def _parser() -> argparse.ArgumentParser:
    codes = ", ".join(f"{code.value} {code.name.lower().replace('_', ' ')}" for code in Exit)
    parser = _Parser(
        prog="spikelu",
        description="Solve linear programs, and factorize or scale sparse matrices.",
        epilog=f"Exit codes: {codes}.",
    )
    parser.add_argument("--version", action="version", version=f"spikelu {spikelu.__version__}")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY, epilog=parser.epilog)
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object")
    return parser
