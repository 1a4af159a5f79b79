"""A labelled graph in Graphviz's DOT language, laid out for reading.

States with few arrows between their branches, as for a motif, run from left to right by the
length of their words. Where most arrows cross between branches, as for a run limit, such layers
turn into a tangle, so the states stand on a ring in the order of their words.
"""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

#: Okabe and Ito's colours, which stay apart for colour-blind readers, in the alphabet's order.
_COLOURS = ("#009E73", "#0072B2", "#B87F00", "#D55E00", "#CC79A7", "#56B4E9")
#: For an arrow with several letters.
_GREY = "#555555"
#: Inches of the ring for each state, and for each further line in its box; and the least radius.
_SPACING, _LINE_SPACING, _LEAST_RADIUS = 1.6, 0.2, 1.5
#: Bending chords around the boxes is slow on a ring of more states than this.
_BENT_STATES = 50
#: Letters in one line of a state's name.
_LINE = 10


class Node(NamedTuple):
    #: The numbers of the letters of the state's word.
    path: tuple[int, ...]
    name: str
    #: A second line, if any.
    detail: str
    is_double: bool


class Arrow(NamedTuple):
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
    """The whole text. The start, if there is one, is shaded."""
    branching = [a for a in arrows if not _in_line(nodes[a.source].path, nodes[a.target].path)]
    on_ring = len(branching) > len(nodes)
    boxes = [
        [node.name[i : i + _LINE] for i in range(0, len(node.name), _LINE)]
        + [node.detail] * bool(node.detail)
        for node in nodes
    ]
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
    if on_ring and arrow.source != arrow.target:
        # On the line and near its tail, since the middles of the chords crowd together.
        cell = f'<td bgcolor="white">{html.escape(arrow.label)}</td>'.replace("\\", "&#92;" * 2)
        table = f'<table border="0" cellpadding="1" cellspacing="0"><tr>{cell}</tr></table>'
        marks += [f"taillabel=<{table}>", "labelangle=0", "labeldistance=4"]
    else:
        marks.append(f"label={_text([arrow.label if on_ring else arrow.full_label])}")
    marks += ["penwidth=2", "weight=10"] * is_step
    return f"{arrow.source} -> {arrow.target} [{', '.join(marks)}]"


def _text(lines: Sequence[str]) -> str:
    """A quoted label. Graphviz reads escapes and entities inside it."""
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "&": "&amp;"})
    return '"' + r"\n".join(line.translate(escapes) for line in lines) + '"'
