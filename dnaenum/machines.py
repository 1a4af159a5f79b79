"""A constraint's rules, run side by side as one minimal machine: their product DFA.

The machine reads the free letters between the primers: it starts where the prefix leaves it,
and accepts where the suffix can follow. Spelling the primers out as states would give the same
counts, but would break the symmetries that let states merge.
"""

from collections.abc import Hashable, Sequence
from functools import cache, lru_cache
from typing import cast

from dnaenum.automaton import DEAD, Machine, explore, minimal, side_by_side
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.errors import LimitError
from dnaenum.limits import MAX_AMOUNT, require_within
from dnaenum.rules.base import Stepper
from dnaenum.rules.drift import Drift
from dnaenum.rules.letters import weights_of
from dnaenum.rules.tallies import Tally, checked_tally
from dnaenum.rules.window import Window


def machine_for(
    constraint: Constraint, length: int | None = None, by: Tally | None = None
) -> Machine:
    """The minimal machine of the primers and every rule but the GC range.

    Given a length, it leaves out the rules that no strand so short can break. Its amounts are the
    weights of the free letters, or those of the tally ``by`` over the whole strand.

    >>> len(machine_for(Constraint(max_run=3)))
    13
    """
    machine = _build(_local(constraint, length), _window_advice(constraint, length))
    return machine if by is None else with_tally(machine, constraint, by)


def machine_with_gc(constraint: Constraint, length: int) -> Machine | None:
    """A machine that holds the GC range too, for strands of this length, if there is a drift band.

    The drift and the length fix the weight, so the range is only a condition on the last state.
    """
    if not (checked_constraint(constraint).drift and constraint.gc):
        return None
    local = _local(constraint, length)
    if not local.drift:  # No strand so short can leave the band.
        return None
    low, high = (2 * weight - length for weight in constraint.weight_range(length))
    ends = max(low, local.drift[0]), min(high, local.drift[1])
    advice = _window_advice(constraint, length)
    return _build(local, advice) if ends == local.drift else _build(local, advice, ends)


def _local(constraint: Constraint, length: int | None) -> Constraint:
    """The constraint without its GC range, and without what cannot bind at the length."""
    parts = checked_constraint(constraint).parts
    changes = {} if length is None else {part.name: part.at_length(length) for part in parts}
    return constraint.replace(**changes | {"gc": None})


def _window_advice(constraint: Constraint, length: int | None) -> str:
    """What to advise if the machine is too large and has a window, which is the likeliest cause."""
    return cast(Window, constraint.part("window")).advice_at(length)


@lru_cache(maxsize=32)
def _build(
    constraint: Constraint, window_advice: str, last_drifts: tuple[int, int] | None = None
) -> Machine:
    """The machine of all the rules. ``last_drifts`` is a range for the drift at the end."""
    steppers: list[Stepper] = []
    for part in constraint.parts:
        try:
            if last_drifts and isinstance(part, Drift):
                steppers.append(part.ending_within(*last_drifts))
            else:
                steppers += part.steppers()
        except LimitError as error:
            if part.name == "window":
                raise LimitError(f"{error}; {window_advice}") from None
            raise
    advice = window_advice or next(filter(None, (part.advice for part in constraint.parts)), "")
    return _product(steppers, constraint, advice)


def _product(steppers: Sequence[Stepper], constraint: Constraint, advice: str) -> Machine:
    alphabet, weights = constraint.alphabet, weights_of(constraint)
    start = tuple(stepper.start for stepper in steppers)
    if None in start:
        return Machine.by_letter(alphabet, ((DEAD,) * len(alphabet),), [False], weights)
    states, moves = explore(start, side_by_side([s.step for s in steppers]), len(alphabet), advice)
    accepting = [True] * len(states)
    for place, stepper in enumerate(steppers):
        finish = cache(stepper.finish)
        accepting = [a and finish(s[place]) for a, s in zip(accepting, states, strict=True)]
    return minimal(Machine.by_letter(alphabet, moves, accepting, weights))


def with_tally(machine: Machine, constraint: Constraint, tally: Tally) -> Machine:
    """A constraint's machine, weighted by a tally. The primers' total is in the final weights."""
    return _with_tally(machine, constraint.prefix, constraint.suffix, checked_tally(tally))


@lru_cache(maxsize=16)
def _with_tally(machine: Machine, prefix: str, suffix: str, tally: Tally) -> Machine:
    counter = tally.machine(machine.alphabet)
    advice = "divide the values by a common unit"
    require_within("the amount of one letter", counter.largest_amount, MAX_AMOUNT, advice)

    @cache
    def total(text: str, state: int) -> int:
        found = 0
        for code in map(counter.codes.__getitem__, text):
            found, state = found + counter.amounts[state][code], counter.moves[state][code]
        return found

    def step(state: tuple[int, int], letter: int) -> Hashable | None:
        target = machine.moves[state[0]][letter]
        return None if target == DEAD else (target, counter.moves[state[1]][letter])

    states, moves = explore((0, counter.read(prefix)), step, len(machine.alphabet))
    accepting = tuple(machine.accepting[own] for own, _ in states)
    amounts = tuple(counter.amounts[other] for _, other in states)
    closing = tuple(
        total(prefix, 0) + total(suffix, other) if machine.accepting[own] else 0
        for own, other in states
    )
    return minimal(Machine(machine.alphabet, moves, accepting, amounts, closing))
