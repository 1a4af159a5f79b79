"""The source of greatest entropy that obeys the rules (Shannon, 1948; Parry, 1964).

With the Perron root λ and the Perron vectors u (left) and v (right), a letter from state i to
state j has the probability v[j]/(λ·v[i]), and state i is visited in proportion to u[i]·v[i].
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mpmath

from dnaenum._util.markup import Row
from dnaenum._util.precision import DIGITS, context, export, to_bits
from dnaenum.asymptotics.perron import fastest_part
from dnaenum.constraint import Constraint
from dnaenum.drawing import Graph, shortest_words, word_text
from dnaenum.limits import MAX_GRAPH_STATES, require_within
from dnaenum.machines import machine_for
from dnaenum.symbolic.answers import Tabular, latex_array, scope_notes, word_latex

#: Significant digits that fit in a drawing.
DRAWN_DIGITS = 3


class Transition(NamedTuple):
    """The probability of one letter in a state, and the state that it leads to.

    >>> markov_chain(Constraint(alphabet="01", avoid="11")).transitions["1"]["0"]
    Transition(probability=mpf('1.0'), target='')
    """

    probability: mpmath.mpf
    target: str


@dataclass(frozen=True)
class MarkovChain(Tabular):
    """A Markov source of letters. Each state is named by a shortest word that reaches it.

    Attributes:
        transitions: ``transitions[state][letter]`` is a ``Transition``.
        stationary: Each state's share of the time. States that never recur are left out.
        entropy: Bits per letter.
        notes: What the source leaves out.

    >>> float(markov_chain(Constraint()).entropy)
    2.0
    """

    transitions: dict[str, dict[str, Transition]]
    stationary: dict[str, mpmath.mpf]
    entropy: mpmath.mpf
    notes: tuple[str, ...]
    alphabet: str = field(repr=False)
    digits: int = field(repr=False)

    flush_left = True

    def graph(self, digits: int = DRAWN_DIGITS) -> Graph:
        """The drawing, with the probability of each state and of each letter."""
        to_bits(digits)
        digits = min(digits, self.digits)
        moves: dict[str, dict[str, str]] = {state: {} for state in self.transitions}
        remarks = {(state, ""): mpmath.nstr(p, digits) for state, p in self.stationary.items()}
        for state, row in self.transitions.items():
            for letter, (probability, target) in row.items():
                moves[state][letter] = target
                remarks[state, letter] = mpmath.nstr(probability, digits)
        key = "under each state is its stationary probability"
        return Graph(moves, (), self.alphabet, (self.caption(), key), remarks)

    def caption(self) -> str:
        entropy = f"the source has an entropy of {self._decimal(self.entropy)} bits per letter"
        return "; ".join([entropy, *self.notes])

    def table(self) -> tuple[Row, Sequence[Row]]:
        rows = self._rows(lambda word: word_text(word, self.alphabet), self._decimal, "→")
        return ["state", "stationary", *self.alphabet], rows

    def latex(self) -> str:
        def decimal(value: mpmath.mpf) -> str:
            mantissa, _, exponent = self._decimal(value).partition("e")
            return rf"{mantissa} \cdot 10^{{{exponent}}}" if exponent else mantissa

        header = ["", r"\text{stationary}", *map(word_latex, self.alphabet)]
        rows = self._rows(word_latex, decimal, r"\to")
        return latex_array(f"l|l|{'l' * len(self.alphabet)}", header, rows)

    def as_dict(self) -> dict[str, Any]:
        return {
            "entropy": self._decimal(self.entropy),
            "stationary": {state: self._decimal(p) for state, p in self.stationary.items()},
            "transitions": {
                state: {letter: [self._decimal(p), target] for letter, (p, target) in row.items()}
                for state, row in self.transitions.items()
            },
            "latex": self.latex(),
        }

    def _decimal(self, value: mpmath.mpf) -> str:
        return str(mpmath.nstr(value, self.digits))

    def _rows(
        self, name: Callable[[str], str], decimal: Callable[[mpmath.mpf], str], arrow: str
    ) -> list[Row]:
        rows: list[Row] = []
        for state, row in self.transitions.items():
            cells = {letter: f"{decimal(p)} {arrow} {name(to)}" for letter, (p, to) in row.items()}
            steps = (cells.get(letter, "0") for letter in self.alphabet)
            rows.append([name(state), decimal(self.stationary[state]), *steps])
        return rows


def markov_chain(constraint: Constraint, digits: int = DIGITS) -> MarkovChain:
    """The maxentropic source of the local rules. Its entropy is their capacity.

    If the machine has several strongly connected components, this is the source on the one that
    grows fastest, and ``notes`` says so.

    Args:
        constraint: The rules. A GC range is left out.
        digits: Significant digits of the probabilities.

    Raises:
        ConstraintError: The rules allow only finitely many strands.
        LimitError: The machine has too many states.

    >>> print(markov_chain(Constraint(alphabet="01", avoid="11"), digits=4))
    state  stationary  0          1
    ε      0.7236      0.618 → ε  0.382 → 1
    1      0.2764      1.0 → ε    0
    """
    bits = to_bits(digits)
    machine = machine_for(constraint)
    require_within("the number of states", len(machine), MAX_GRAPH_STATES)
    ctx = context(bits)
    part = fastest_part(ctx, machine)
    words, right = shortest_words(machine), part.right
    transitions = {
        words[state]: {
            letter: Transition(export(right[target] / (part.growth * right[state])), words[target])
            for letter, target in zip(machine.alphabet, machine.moves[state], strict=True)
            if target in right
        }
        for state in part.states
    }
    stationary = {words[state]: export(part.left[state] * right[state]) for state in part.states}
    notes = scope_notes(constraint)
    if not part.alone:
        size = f"{len(part.states):,} of the {len(machine):,} states"
        choice = f"this is the source on the component that grows fastest ({size})"
        notes = (f"the machine is reducible: {choice}, or on the first if several tie", *notes)
    entropy = export(ctx.log(part.growth, 2))
    return MarkovChain(transitions, stationary, entropy, notes, machine.alphabet, digits)
