"""The minimal machine (a DFA) of a constraint, as a graph and as a transfer matrix."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from dnaenum._util.markup import Row
from dnaenum.automaton import DEAD, Machine
from dnaenum.constraint import Constraint
from dnaenum.drawing import Graph, machine_graph, shortest_words, word_text
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_MATRIX_STATES, require_within
from dnaenum.machines import machine_for
from dnaenum.rules.rule import Rule
from dnaenum.rules.tallies import Tally
from dnaenum.symbolic.answers import Tabular, latex_array, refuse_gc_range, scope_notes, word_latex
from dnaenum.symbols import y

#: A notebook typesets a matrix of up to so many states, and shows a larger one as a table.
_TYPESET_STATES = 20


@dataclass(frozen=True)
class TransferMatrix(Tabular):
    """A transfer matrix M, where ``start·M^k·end`` counts the strands of ``offset + k`` letters.

    Attributes:
        matrix: Entry (i, j) counts the letters that lead from state i to state j.
        start: A row vector.
        end: A column vector. It holds the primers' share of a tally.
        labels: For each state, a shortest word that reaches it after the prefix.
        offset: The length of the primers.

    >>> transfer_matrix(Constraint(alphabet="01", avoid="11")).matrix.tolist()
    [[1, 1], [1, 0]]
    """

    matrix: sympy.ImmutableMatrix
    start: sympy.ImmutableMatrix
    end: sympy.ImmutableMatrix
    labels: tuple[str, ...]
    offset: int
    alphabet: str = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)

    def caption(self) -> str:
        length = f"{self.offset} + k" if self.offset else "k"
        return "; ".join([f"start·matrix^k·end counts strands of {length} letters", *self.notes])

    def table(self) -> tuple[Row, Sequence[Row]]:
        names = [word_text(label, self.alphabet) for label in self.labels]
        return ["state", "start", *names, "end"], self._rows(names, str, ".")

    def latex(self) -> str:
        names = [*map(word_latex, self.labels)]
        header = ["", r"\text{start}", *names, r"\text{end}"]
        return latex_array(f"l|c|{'c' * len(names)}|c", header, self._rows(names, sympy.latex, "0"))

    def as_dict(self) -> dict[str, Any]:
        return {
            "labels": list(self.labels),
            "offset": self.offset,
            "start": [*map(str, self.start)],
            "matrix": _cells(self.matrix, str, "0"),
            "end": [*map(str, self.end)],
            "latex": self.latex(),
        }

    def _repr_html_(self) -> str | None:
        return super()._repr_html_() if len(self.labels) > _TYPESET_STATES else None

    def _repr_latex_(self) -> str | None:
        if len(self.labels) > _TYPESET_STATES:
            return None
        length = f"{self.offset} + k" if self.offset else "k"
        lines = [self.latex(), rf"N({length}) = \text{{start}} \cdot M^k \cdot \text{{end}}"]
        lines += (rf"\text{{{note}}}" for note in self.notes)
        return r"$\displaystyle \begin{gathered} " + r" \\[1ex] ".join(lines) + r" \end{gathered}$"

    def _rows(self, names: Row, write: Callable[[sympy.Expr], str], zero: str) -> list[Row]:
        cells = _cells(sympy.Matrix.hstack(self.start.T, self.matrix, self.end), write, zero)
        return [[name, *row] for name, row in zip(names, cells, strict=True)]


def graph(rules: Constraint | Rule | Machine) -> Graph:
    """The minimal machine of the local rules and primers, or of one ``Rule``.

    Each state carries a shortest word that reaches it, and a missing arrow breaks a rule.

    Args:
        rules: A constraint, whose GC range is left out, or a rule.

    Raises:
        LimitError: The machine has too many states.

    >>> graph(Constraint(alphabet="01", avoid="11")).moves
    {'': {'0': '', '1': '1'}, '1': {'0': ''}}
    """
    if isinstance(rules, Rule | Machine):
        return machine_graph(rules.machine if isinstance(rules, Rule) else rules)
    return machine_graph(machine_for(rules), scope_notes(rules))


def transfer_matrix(
    constraint: Constraint, by: Tally | None = None, *, weighted: bool = False, merged: bool = False
) -> TransferMatrix:
    """The matrix of the minimal machine of the local rules and primers.

    Args:
        constraint: The rules.
        by: A tally, whose total ``symbols.y`` then marks.
        weighted: Let y mark the weighted letters.
        merged: Lump the states that have equally many completions. The counts stay the same.

    Raises:
        ConstraintError: There is a GC range and y does not mark GC, or y has two meanings.
        LimitError: The matrix would have too many states.

    >>> found = transfer_matrix(Constraint(max_run=2), merged=True)
    >>> found.labels, found.matrix.tolist()
    (('', 'A', 'AA'), [[0, 4, 0], [0, 3, 1], [0, 3, 0]])
    >>> (found.start * found.matrix**4 * found.end)[0]
    228
    """
    if weighted and by is not None:
        raise ConstraintError("y can mark either the tally or GC, not both")
    if not weighted:
        refuse_gc_range(constraint, "this matrix", "or let y mark GC (weighted=True, or --by-gc)")
    machine, marked = machine_for(constraint, by=by), weighted or by is not None
    mark, primers = y if marked else 1, constraint.primers
    class_of = machine.lumped(weighted=marked).class_of if merged else range(len(machine))
    size = max(class_of) + 1
    advice = "" if merged else "merged=True (--merged) may give a smaller matrix"
    require_within("the number of states", size, MAX_MATRIX_STATES, advice)

    words = shortest_words(machine)
    states = [class_of.index(lump) for lump in range(size)]  # States are numbered breadth first.
    entries: Counter[tuple[int, int]] = Counter()
    for lump, state in enumerate(states):
        for target, amount in zip(machine.moves[state], machine.amounts[state], strict=True):
            if target != DEAD:
                entries[lump, class_of[target]] += mark**amount
    fixed = constraint.weight(primers) if weighted else 0
    ends = [int(machine.accepting[s]) * mark ** (machine.closing[s] + fixed) for s in states]
    return TransferMatrix(
        sympy.ImmutableMatrix(sympy.SparseMatrix(size, size, entries)),
        sympy.ImmutableMatrix([[1, *[0] * (size - 1)]]),
        sympy.ImmutableMatrix(ends),
        tuple(words[state] for state in states),
        len(primers),
        machine.alphabet,
        scope_notes(constraint),
    )


def _cells(matrix: sympy.Matrix, write: Callable[[sympy.Expr], str], zero: str) -> list[list[str]]:
    cells = [[zero] * matrix.cols for _ in range(matrix.rows)]
    for (row, column), entry in matrix.todok().items():
        cells[row][column] = write(entry)
    return cells
