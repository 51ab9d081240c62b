"""Run the benchmarks that the manual names, and put their tables into it.

A table belongs to the last `sh` block of benchmark commands above it, and is replaced by the next table with the same
heading that those commands print. The table of the README is then made from the summaries of the others.

    python bench/manual.py TRACES=folder GRIDS=folder --only versus_klu versus_splu

Commands that name data which is not given are passed over.
"""

import argparse
import re
import shlex
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SECTION = re.compile(r"```sh\n((?:python bench/.*\n)+)```\n((?s:.*?))(?=```sh\npython bench/|\Z)")
TABLE = re.compile(r"^\|.*\n\|.*--:.*\n(?:\|.*\n)*", re.MULTILINE)  # tables of figures align them to the right
PLACEHOLDER = re.compile(r"[A-Z_]{4,}")

PEERS = "the fastest of HFactor, BASICLU and CoinFactorization"
GENERAL = "the fastest of `splu`, UMFPACK and KLU"
# The task, the rival, and where its figures stand: the command, the number of the table, and the column.
HEADLINES = [
    ("simplex pivots, from Python", PEERS, "peers.py TRACES", 0, "ratio, Python"),
    ("simplex pivots, from C", "the same", "peers.py TRACES", 0, "ratio, C"),
    ("factorizing a basis, by `set_basis`", "the same", "peers.py TRACES", 1, "ratio, Python"),
    ("a basis: `factorize` and the first solve", "`splu`", "versus_splu.py TRACES", 0, "both"),
    ("a basis: the first solve alone", "`splu`", "versus_splu.py TRACES", 0, "first solve"),
    ("a basis: a later solve", "`splu`", "versus_splu.py TRACES", 0, "later solve"),
    ("a power grid: `factorize`", "KLU", "versus_klu.py GRIDS", 0, "factorize"),
    ("a power grid: a Newton step", "KLU", "versus_klu.py GRIDS", 0, "Newton step"),
    ("a power grid: 256 outages", "KLU", "versus_klu.py GRIDS", 0, "outages"),
    (
        "other matrices: `factorize` and the first solve",
        "`splu`",
        "versus_umfpack.py MATRICES --only",
        0,
        "first: splu",
    ),
    ("the same", GENERAL, "versus_umfpack.py MATRICES --only", 0, "first: fastest"),
    (
        "the same, with new values on an old pattern",
        "the same",
        "versus_umfpack.py MATRICES --only",
        0,
        "again: fastest",
    ),
    (
        "complex matrices: `factorize` and the first solve",
        "the same",
        "versus_umfpack.py MATRICES --complex",
        0,
        "first: fastest",
    ),
]


def cells_of(table: str) -> list[list[str]]:
    return [[cell.strip() for cell in line.strip().strip("|").split("|")] for line in table.splitlines()]


def with_new_tables(text: str, output: str) -> str:
    """Replace each table of the text by the next one of the output that has its heading."""
    printed = TABLE.findall(output)

    def successor(old: re.Match[str]) -> str:
        for k, table in enumerate(printed):
            if cells_of(table)[0] == cells_of(old[0])[0]:
                return str(printed.pop(k))
        raise SystemExit(f"no table was printed with the heading {old[0].splitlines()[0]}")

    return TABLE.sub(successor, text)


def renew_page(page: Path, output_of: Callable[[str], str | None]) -> None:
    """The page is written after each section, so that a later failure loses nothing."""
    for commands, _ in SECTION.findall(page.read_text("utf-8")):
        if (output := output_of(commands)) is not None:
            text = page.read_text("utf-8")
            start, end = next(match.span(2) for match in SECTION.finditer(text) if match[1] == commands)
            page.write_text(text[:start] + with_new_tables(text[start:end], output) + text[end:], "utf-8")


def summary(command: str, number: int, column: str) -> str:
    """The mean and the lowest of a column in the manual, or nothing if the manual lacks the command."""
    for page in sorted(ROOT.glob("docs/*.md")):
        for commands, text in SECTION.findall(page.read_text("utf-8")):
            if commands.startswith(f"python bench/{command}"):
                heading, _, *rows = cells_of(TABLE.findall(text)[number])
                figures = {row[0]: row[heading.index(column)] for row in rows}
                return f"{figures['**geometric mean**']} ({figures['**lowest**']})"
    return ""


def headline_table() -> str:
    lines = ["| task | against | data that the code was tuned on | other data |", "|---|---|--:|--:|"]
    for task, rival, command, *place in HEADLINES:
        figures = (summary(given, *place) for given in (command, PLACEHOLDER.sub(r"OTHER_\g<0>", command)))
        lines.append(f"| {task} | {rival} | {' | '.join(figures)} |")
    return "\n".join(lines) + "\n"


def run_commands(commands: str, data: dict[str, str], only: list[str] | None) -> str | None:
    lines = [shlex.split(line, comments=True)[1:] for line in commands.splitlines()]
    needed = {word for words in lines for word in words if PLACEHOLDER.fullmatch(word)}
    if needed - data.keys() or (only and not any(Path(words[0]).stem in only for words in lines)):
        return None
    output = ""
    for words in lines:
        print("running", *words, flush=True)
        command = [sys.executable, *(data.get(word, word) for word in words)]
        output += subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    print(output, flush=True)
    return output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", nargs="*", metavar="NAME=FOLDER", help="the data that the manual's commands name")
    parser.add_argument("--only", nargs="+", metavar="SCRIPT", help="run only these, named without .py")
    arguments = parser.parse_args()
    pairs = [item.partition("=") for item in arguments.data]
    if not all(folder and Path(folder).exists() for _, _, folder in pairs):
        parser.error("data is given as NAME=FOLDER, with a folder that exists")
    data = {name: str(Path(folder).resolve()) for name, _, folder in pairs}
    for page in sorted(ROOT.glob("docs/*.md")):
        renew_page(page, lambda commands: run_commands(commands, data, arguments.only))
    readme = ROOT / "README.md"
    readme.write_text(with_new_tables(readme.read_text("utf-8"), headline_table()), "utf-8")


if __name__ == "__main__":
    main()
