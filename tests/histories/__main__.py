"""Play COUNT histories from the seed FIRST and group their failures. Without COUNT, print the calls of one."""

import argparse
import os
import sys
import time
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]


def show(seed):
    from histories.play import play
    from histories.transcript import PrintedLog

    outcome = play(seed, PrintedLog())
    print(outcome.report or "passed")
    return outcome.kind is not None


def run(seeds, patience, prints_tally):
    from histories.campaign import Summary, outcomes

    summary, start = Summary(), time.perf_counter()
    for outcome in outcomes(seeds, "fork" if sys.platform == "linux" else "spawn", patience):
        if outcome.kind is not None and outcome.kind not in summary.seeds_by_kind:
            print(f"seed {outcome.seed}: {outcome.kind}", file=sys.stderr, flush=True)
        summary.add(outcome)
    milliseconds = 1000 * (time.perf_counter() - start) / max(len(seeds), 1)
    if prints_tally:
        print(*(f"{count:8}  {name}" for name, count in sorted(summary.tally.items())), sep="\n")
    failed = sum(map(len, summary.seeds_by_kind.values()))
    print(f"{len(seeds)} histories, {milliseconds:.1f} ms each, {failed} failed", *summary.failures(), sep="\n")
    return failed > 0


def main():
    parser = argparse.ArgumentParser(prog="python tests/histories", description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int, nargs="?")
    parser.add_argument("--patience", type=float, default=10, help="the seconds after which a history counts as hung")
    parser.add_argument("--tally", action="store_true", help="also count the calls made and the paths reached")
    arguments = parser.parse_args()
    # Both must be in place before the histories, and with them NumPy, are imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.path[:1] = [str(TESTS), str(TESTS.parent / "bench")]
    if arguments.count is None:
        return show(arguments.first)
    return run(range(arguments.first, arguments.first + arguments.count), arguments.patience, arguments.tally)


if __name__ == "__main__":
    sys.exit(main())
