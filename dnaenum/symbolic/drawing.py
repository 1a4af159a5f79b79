"""A machine as a picture: DOT text, which a notebook draws."""

from dataclasses import dataclass, field
from typing import Any

from dnaenum.automaton import DEAD, Machine
from dnaenum.constraint import Constraint
from dnaenum.limits import MAX_GRAPH_STATES, require_within
from dnaenum.machines import machine_for
from dnaenum.rules.rule import Rule
from dnaenum.symbolic.answers import word_text
from dnaenum.symbolic.dot import Arrow, Node, to_dot
from dnaenum.symbolic.states import scope_notes, shortest_words

#: A notebook draws no more arrows than this: more are illegible, and slow to lay out.
_DRAWN_ARROWS = 200


@dataclass(frozen=True)
class Graph:
    """States named by words, and the arrows between them. ``str`` gives Graphviz DOT.

    ``moves[state][letter]`` is the next state. The start is ``""``.
    """

    moves: dict[str, dict[str, str]]
    accepting: tuple[str, ...]
    alphabet: str = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    #: Text to add to a state, at (state, ""), or to a letter that leaves it, at (state, letter).
    remarks: dict[tuple[str, str], str] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        notes, ends = list(self.notes), set(self.accepting)
        if len(ends) == len(self.moves):
            ends = set()
        elif not self.remarks:
            notes.append("a word may end at a double border" if ends else "no word is allowed")
        nodes = [
            Node(
                tuple(map(self.alphabet.index, state)),
                word_text(state, self.alphabet),
                self.remarks.get((state, ""), ""),
                state in ends,
            )
            for state in self.moves
        ]
        start = list(self.moves).index("") if "" in self.moves else None
        return to_dot(nodes, self._arrows(), "; ".join(notes), start)

    def as_dict(self) -> dict[str, Any]:
        """The machine and its DOT text, ready for ``json.dumps``."""
        return {"moves": self.moves, "accepting": list(self.accepting), "dot": str(self)}

    def svg(self) -> str | None:
        """The drawing, or ``None`` without the extra "plot" and Graphviz's program ``dot``."""
        try:
            import graphviz
        except ImportError:
            return None
        try:
            return str(graphviz.Source(str(self)).pipe(format="svg", encoding="utf-8", quiet=True))
        except (graphviz.ExecutableNotFound, graphviz.CalledProcessError):
            return None

    def _repr_svg_(self) -> str | None:
        return self.svg() if len(self._arrows()) <= _DRAWN_ARROWS else None

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        if (arrows := len(self._arrows())) <= _DRAWN_ARROWS:
            printer.text(str(self))
        else:
            size = f"{len(self.moves):,} states and {arrows:,} arrows"
            printer.text(f"{size} are too many to draw here; str() gives the DOT text")

    def _arrows(self) -> list[Arrow]:
        """Letters between the same two states share an arrow."""
        numbers = {state: number for number, state in enumerate(self.moves)}
        arrows = []
        for state, row in self.moves.items():
            for target in dict.fromkeys(row.values()):
                letters = [letter for letter in row if row[letter] == target]
                codes = tuple(map(self.alphabet.index, letters))
                detail = self.remarks.get((state, letters[0]), "")
                arrows.append(
                    Arrow(numbers[state], numbers[target], codes, ", ".join(letters), detail)
                )
        return arrows


def graph(rules: Constraint | Rule | Machine) -> Graph:
    """The minimal machine of the local rules and primers, or of one ``Rule``.

    Each state carries a shortest word that reaches it, and a missing arrow breaks a rule.

    >>> graph(Constraint(alphabet="01", avoid="11")).moves
    {'': {'0': '', '1': '1'}, '1': {'0': ''}}
    """
    if isinstance(rules, Rule | Machine):
        return _graph(rules.machine if isinstance(rules, Rule) else rules, ())
    return _graph(machine_for(rules), scope_notes(rules))


def _graph(machine: Machine, notes: tuple[str, ...]) -> Graph:
    require_within("the number of states", len(machine), MAX_GRAPH_STATES)
    words = shortest_words(machine)
    moves = {
        word: {c: words[to] for c, to in zip(machine.alphabet, row, strict=True) if to != DEAD}
        for word, row in zip(words, machine.moves, strict=True)
    }
    ends = tuple(word for word, accepts in zip(words, machine.accepting, strict=True) if accepts)
    return Graph(moves, ends, machine.alphabet, notes)
