"""The machine behind an answer, and the names of its states."""

from dnaenum.automaton import DEAD, Machine, closure
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.errors import ConstraintError


def shortest_words(machine: Machine) -> tuple[str, ...]:
    """For each state, the first of the shortest words that reach it. The start has ``""``."""
    words = {DEAD: "", 0: ""}
    for state in closure([0], machine.moves):
        for letter, target in zip(machine.alphabet, machine.moves[state], strict=True):
            if target not in words:
                words[target] = words[state] + letter
    return tuple(words[state] for state in range(len(machine)))


def without_gc_range(constraint: Constraint, answer: str, advice: str) -> Constraint:
    """The constraint, unless it has a GC range, whose counts no such answer can give."""
    if checked_constraint(constraint).limits_gc:
        raise ConstraintError(
            f"a GC range is not a local rule, so {answer} cannot include it; leave it out, {advice}"
        )
    return constraint


def scope_notes(constraint: Constraint) -> tuple[str, ...]:
    """Where the machine's words differ from the constraint's strands."""
    notes = []
    if constraint.prefix or constraint.suffix:
        notes.append("the machine reads only the letters between the primers")
    if constraint.limits_gc:
        notes.append("the GC range is not a local rule, so it is not in the machine")
    return tuple(notes)
