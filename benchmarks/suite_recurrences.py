"""Recurrences at one GC share"""

from collections.abc import Iterator
from functools import partial

from measure import best, job, require_equal
from peers import Peers
from report import Row, Step
from timing import PRIME, serve, timed


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    for max_run, target in ((3, 60), (4, None)):
        (found,) = best(rounds, partial(job, "suite_recurrences.py", "derived", max_run=max_run))
        order, predicted, counted = found.answer
        require_equal(f"the next count for max run {max_run}", predicted, counted)
        step = Step(found, "recurrence")
        row = Row(f"recurrence for max run {max_run}, GC 50%", f"{step}, order {order}")
        yield row._replace(target=f"< {target} s", met=step.cost < target) if target else row


def derived(max_run: int) -> tuple[int, int, int]:
    """The order, and the count at 400 letters by the recurrence and by another method."""
    from dnaenum import Constraint, distribution, recurrence
    from dnaenum.symbols import n

    rules = Constraint(max_run=max_run)
    found = timed("recurrence", lambda: recurrence(rules.replace(gc=(0.5, 0.5))))
    counts = list(found.initial)
    for length in range(found.start, 401, found.step):
        lead, *others = (int(c.subs(n, length)) for c in found.coefficients)
        counts.append(-sum(c * counts[-i] for i, c in enumerate(others, 1)) // lead)
    return len(found.coefficients) - 1, counts[-1] % PRIME, distribution(rules, 400)[200] % PRIME


if __name__ == "__main__":
    serve(globals())
