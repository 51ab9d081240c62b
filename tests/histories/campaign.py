"""Play many histories in a child process, which is replaced whenever it crashes or hangs."""

import multiprocessing
from collections import Counter, defaultdict

from .play import Outcome, play

PATIENCE = 30  # seconds without an outcome that count as a hang


def _send_outcomes(seeds, connection):
    for seed in seeds:
        connection.send(play(seed))


def _outcomes_of_one_child(seeds, context, patience):
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_send_outcomes, args=(seeds, sender), daemon=True)
    child.start()
    sender.close()
    try:
        for seed in seeds:
            if not receiver.poll(patience):
                yield _lost(seed, "hang")
                return
            yield receiver.recv()
    except (EOFError, BrokenPipeError):
        child.join()
        yield _lost(seed, f"crash with exit code {child.exitcode}")
    finally:
        child.kill()
        child.join()
        receiver.close()


def _lost(seed, kind):
    return Outcome(seed, Counter(), kind, f"seed {seed}: {kind}; `python tests/histories {seed}` prints its calls")


def outcomes(seeds, start_method="spawn", patience=PATIENCE):
    context = multiprocessing.get_context(start_method)
    done = 0
    while done < len(seeds):
        for outcome in _outcomes_of_one_child(seeds[done:], context, patience):
            done += 1
            yield outcome


class Summary:
    def __init__(self):
        self.tally, self.seeds_by_kind, self.shortest_reports = Counter(), defaultdict(list), {}

    def add(self, outcome):
        self.tally.update(outcome.tally)
        if outcome.kind is not None:
            self.seeds_by_kind[outcome.kind].append(outcome.seed)
            known = self.shortest_reports.get(outcome.kind, outcome)
            self.shortest_reports[outcome.kind] = min(known, outcome, key=lambda failure: len(failure.report))

    def failures(self):
        """A line for each kind, with the seed of its shortest history and the first few others."""
        return [
            f"{len(seeds):6}  {kind}: shortest {self.shortest_reports[kind].seed}, first {seeds[:4]}"
            for kind, seeds in sorted(self.seeds_by_kind.items(), key=lambda item: -len(item[1]))
        ]
