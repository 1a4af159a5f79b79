"""A machine as a picture, in Graphviz's DOT language.

States with few arrows between their branches, as for a motif, run from left to right by the
length of their words. Where most arrows cross between branches, as for a run limit, such layers
turn into a tangle, so the states stand on a ring in the order of their words.
"""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dnaenum.automaton import DEAD, Machine, closure
from dnaenum.limits import MAX_GRAPH_STATES, require_within

#: Okabe and Ito's colours, which stay apart for colour-blind readers, in the alphabet's order.
_COLOURS = ("#009E73", "#0072B2", "#B87F00", "#D55E00", "#CC79A7", "#56B4E9")
#: For an arrow with several letters.
_GREY = "#555555"
#: Inches of the ring for each state, and for each further line in its box; and the least radius.
_SPACING, _LINE_SPACING, _LEAST_RADIUS = 1.6, 0.2, 1.5
#: Bending chords around the boxes is slow on a ring of more states than this.
_BENT_STATES = 50
#: Characters in one line of a state's name, and of an arrow's label.
_NAME_WIDTH, _LABEL_WIDTH = 10, 60


class Node(NamedTuple):
    """A state as it is drawn."""

    #: The numbers of the letters of the state's word.
    path: tuple[int, ...]
    name: str
    #: A second line, if any.
    detail: str
    is_double: bool


class Arrow(NamedTuple):
    """All the letters that lead from one state to another."""

    source: int
    target: int
    letters: tuple[int, ...]
    label: str
    #: What is said of each of its letters, if anything.
    detail: str

    @property
    def full_label(self) -> str:
        each = " each" if len(self.letters) > 1 else ""
        return f"{self.label}: {self.detail}{each}" if self.detail else self.label


def to_dot(nodes: Sequence[Node], arrows: Sequence[Arrow], caption: str, start: int | None) -> str:
    """The DOT text of a graph. The start, if there is one, is shaded."""
    branching = [a for a in arrows if not _in_line(nodes[a.source].path, nodes[a.target].path)]
    on_ring = len(branching) > len(nodes)
    boxes = [_wrapped(node.name, _NAME_WIDTH) + [node.detail] * bool(node.detail) for node in nodes]
    if on_ring:
        layout = f"layout=neato; splines={'true' if len(nodes) <= _BENT_STATES else 'false'}"
        for arrow in arrows:  # The chords have room for letters alone.
            boxes[arrow.source] += [arrow.full_label] * bool(arrow.detail)
    else:
        layout = "rankdir=LR; nodesep=0.25; ranksep=0.35"
    lines = [
        layout,
        f"fontname=Helvetica; fontsize=12; pad=0.15; label={_text(textwrap.wrap(caption, 80))}",
        'node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica, width=0.5,'
        " height=0.4]",
        "edge [fontname=Helvetica, fontsize=12, arrowsize=0.7]",
    ]
    places = _ring(nodes, max(map(len, boxes))) if on_ring else {}
    for number, node in enumerate(nodes):
        marks = [f"label={_text(boxes[number])}"]
        marks += ["peripheries=2"] * node.is_double + ['fillcolor="#DDDDDD"'] * (number == start)
        marks += [f'pos="{places[number]}!"'] if on_ring else []
        lines.append(f"{number} [{', '.join(marks)}]")
    for arrow in arrows:
        is_step = nodes[arrow.target].path[:-1] == nodes[arrow.source].path
        lines.append(_arrow(arrow, is_step and arrow.source != arrow.target, on_ring))
    return "\n  ".join(["digraph {", *lines]) + "\n}"


def _in_line(one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    """Whether one word begins with the other."""
    return one[: len(other)] == other[: len(one)]


def _ring(nodes: Sequence[Node], box_lines: int) -> dict[int, str]:
    """Places clockwise from the top."""
    turn = 2 * math.pi / len(nodes)
    radius = max((_SPACING + _LINE_SPACING * (box_lines - 1)) / turn, _LEAST_RADIUS)
    order = sorted(range(len(nodes)), key=lambda number: nodes[number].path)
    return {
        number: f"{radius * math.sin(place * turn):.2f},{radius * math.cos(place * turn):.2f}"
        for place, number in enumerate(order)
    }


def _arrow(arrow: Arrow, is_step: bool, on_ring: bool) -> str:
    """The last steps of the states' own words are drawn bold, and kept straight."""
    colour = _COLOURS[arrow.letters[0] % len(_COLOURS)] if len(arrow.letters) == 1 else _GREY
    marks = [f'color="{colour}"', f'fontcolor="{colour}"']
    if on_ring and arrow.source != arrow.target and len(arrow.label) <= _LABEL_WIDTH:
        # On the line and near its tail, since the middles of the chords crowd together.
        cell = f'<td bgcolor="white">{_html(arrow.label)}</td>'
        table = f'<table border="0" cellpadding="1" cellspacing="0"><tr>{cell}</tr></table>'
        marks += [f"taillabel=<{table}>", "labelangle=0", "labeldistance=4"]
    else:
        label = arrow.label if on_ring else arrow.full_label
        marks.append(f"label={_text(_wrapped(label, _LABEL_WIDTH))}")
    marks += ["penwidth=2", "weight=10"] * is_step
    return f"{arrow.source} -> {arrow.target} [{', '.join(marks)}]"


def _wrapped(text: str, width: int) -> list[str]:
    return [text[i : i + width] for i in range(0, len(text), width)]


def _html(text: str) -> str:
    """Text for an HTML label. Graphviz takes many signs for syntax, so each is an entity."""
    doubled = text.replace("\\", "\\\\")  # Escapes are read after entities.
    return "".join(c if c.isalnum() or c in ", " else f"&#{ord(c)};" for c in doubled)


def _text(lines: Sequence[str]) -> str:
    """A quoted label. Graphviz reads escapes and entities inside it, and limits its length."""
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "&": "&amp;"})
    return '"' + r'\n" + "'.join(line.translate(escapes) for line in lines) + '"'


#: A notebook draws no more arrows than this: more are illegible, and slow to lay out.
_DRAWN_ARROWS = 200


@dataclass(frozen=True)
class Graph:
    """States named by words, and the arrows between them. ``str`` gives Graphviz DOT.

    Attributes:
        moves: ``moves[state][letter]`` is the next state. The start is ``""``.
        accepting: The states in which a word may end.

    >>> print(Graph({"": {"A": ""}}, ("",), "AC"))  # doctest: +ELLIPSIS
    digraph {...0 -> 0 [...label="A"]...}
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


def shortest_words(machine: Machine) -> tuple[str, ...]:
    """For each state, the first of the shortest words that reach it. The start has ``""``."""
    words = {DEAD: "", 0: ""}
    for state in closure([0], machine.moves):
        for letter, target in zip(machine.alphabet, machine.moves[state], strict=True):
            if target not in words:
                words[target] = words[state] + letter
    return tuple(words[state] for state in range(len(machine)))


def word_text(word: str, alphabet: str) -> str:
    """A state's word for people. The empty one is ε, or a dash if that is a letter."""
    return word or next(sign for sign in ("ε", "—", "empty word") if sign not in alphabet)


def machine_graph(machine: Machine, notes: tuple[str, ...] = ()) -> Graph:
    """The graph of a machine, with any notes as its caption."""
    require_within("the number of states", len(machine), MAX_GRAPH_STATES)
    words = shortest_words(machine)
    moves = {
        word: {c: words[to] for c, to in zip(machine.alphabet, row, strict=True) if to != DEAD}
        for word, row in zip(words, machine.moves, strict=True)
    }
    ends = tuple(word for word, accepts in zip(words, machine.accepting, strict=True) if accepts)
    return Graph(moves, ends, machine.alphabet, notes)
