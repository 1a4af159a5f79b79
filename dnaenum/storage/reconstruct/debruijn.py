"""Assembling strands from reads that hold only part of one, or hold several.

The k-mers of the reads, in both directions, are the nodes of a de Bruijn graph, and a strand is a
path through it. From a seed k-mer, a beam search walks both ways along the best supported paths.
Every path of a strand's length through the seed is a candidate, and those with the most support
go to the check first. So it does not matter where a read begins or ends.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dnaenum._util.threads import ordered_map
from dnaenum.limits import MAX_ASSEMBLED_KMERS
from dnaenum.notes import note
from dnaenum.progress import task
from dnaenum.storage.reconstruct.shape import Codes, Floats, Integers, Shape, kmers, turned_all

#: Paths that are kept at each step. More get past more errors, and take longer.
_BEAM = 6
#: The candidates of a seed are tried up to each of these ranks in turn, while it is unsolved.
_RANKS = (4, 16, 64, 300)
#: Seeds in the first batch. Batches grow with the strands that they give, up to so many letters.
_FIRST_SEEDS, _BATCH_LETTERS = 64, 150_000
#: Seeding ends when fewer than this share of a batch give a new strand.
_LEAST_YIELD = 0.03

#: Takes the numbers of seeds, each with its texts, and whether those are its best. Gives the text
#: that passed for each seed that has one.
Trying = Callable[[Iterator[tuple[int, list[str]]], bool], Mapping[int, str]]


class DeBruijnGraph(NamedTuple):
    """A de Bruijn graph. Its edges are implied: k-mers that overlap in all but one letter."""

    shape: Shape
    k: int
    #: The distinct k-mers in order, and how often each was read.
    nodes: Integers
    counts: Floats


def build_graph(shape: Shape, batches: Iterable[Mapping[str, int]], k: int) -> DeBruijnGraph:
    """The graph of batches of reads, each with its number of copies."""
    parts = [(np.zeros(0, np.int64), np.zeros(0, np.float32))]
    for batch in batches:
        reads, copies = list(batch), np.array(list(batch.values()), np.float32)
        for side in (reads, turned_all(shape, reads))[: 1 + shape.two_sided]:
            values, rows, _ = kmers(shape, side, k)
            parts.append(_summed([(values, copies[rows])]))
        if sum(len(values) for values, _ in parts) > 3 * len(parts[0][0]):
            parts = [_summed(parts)]
        if len(parts[0][0]) > MAX_ASSEMBLED_KMERS:
            note(f"assembly is limited to {MAX_ASSEMBLED_KMERS:,} k-mers, and left out later reads")
            break
    return DeBruijnGraph(shape, k, *_summed(parts))


def _summed(parts: list[tuple[Integers, Floats]]) -> tuple[Integers, Floats]:
    values, counts = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = values.argsort()
    values = values[order]
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    return values[starts], np.add.reduceat(counts[order], starts)


def assemble(graph: DeBruijnGraph, trying: Trying, threads: int = 1) -> None:
    """Offer paths of the graph to ``trying``, until few more of them pass."""
    shape, k, nodes, counts = graph
    # A path's score is the sum of this over its k-mers. Minus infinity takes one out of the graph.
    support = np.log1p(counts)

    def take_out(texts: list[str]) -> None:
        values = kmers(shape, texts + turned_all(shape, texts) * shape.two_sided, k)[0]
        places = nodes.searchsorted(values).clip(max=len(nodes) - 1)
        support[places[nodes[places] == values]] = -np.inf

    # Seeds are drawn as if from the reads, but seldom those seen once, which are mostly errors.
    order = np.argsort(np.random.default_rng(0).exponential(size=len(nodes)) / (counts - 0.9))
    size, most = _FIRST_SEEDS, max(_BATCH_LETTERS // shape.free, 1)
    with task("assembling strands", None) as advance:
        take_out([shape.prefix, shape.suffix])
        while len(order := order[np.isfinite(support[order])]):
            seeds, order = nodes[order[: min(size, most)]], order[min(size, most) :]
            walk = partial(_walk, graph, support, seeds)
            paths = _Paths(graph, seeds, *ordered_map(walk, (False, True), min(threads, 2)))
            waiting, solved = np.arange(len(seeds)), dict[int, str]()
            for start, end in pairwise([0, *_RANKS]):
                solved |= trying(paths.texts(waiting, start, end), start == 0)
                waiting = np.setdiff1d(waiting, list(solved))
            texts = list(set(solved.values()))
            advance(len(texts))
            if len(texts) < _LEAST_YIELD * len(seeds):
                return
            take_out(texts)
            size = max(4 * len(texts), _FIRST_SEEDS)


class _Beam(NamedTuple):
    """The best paths from each seed in one direction, by length, seed and rank."""

    scores: Floats
    #: The last letter of each path, and the rank of the path that it extends.
    letters: Codes
    parents: Codes

    def spelt(self, seeds: Integers, sizes: Integers, ranks: Integers, blank: int) -> Codes:
        """A row for each of those paths, from the seed outwards, and filled up with ``blank``."""
        rows = np.full((len(self.scores) - 1, len(seeds)), blank, self.letters.dtype)
        for size in range(int(sizes.max(initial=0)), 0, -1):
            on = np.flatnonzero(sizes >= size)
            rows[size - 1, on] = self.letters[size, seeds[on], ranks[on]]
            ranks[on] = self.parents[size, seeds[on], ranks[on]]
        return rows.T


def _walk(graph: DeBruijnGraph, support: Floats, seeds: Integers, forward: bool) -> _Beam:
    """A beam search from each seed, as far as a strand can reach."""
    shape, k, nodes, _ = graph
    q, size = len(shape.alphabet), (shape.free - k + 1, len(seeds), _BEAM)
    scores = np.full(size, -np.inf, np.float32)
    beam = _Beam(scores, np.zeros(size, np.min_scalar_type(q)), np.zeros(size, np.uint8))
    scores[0, :, 0] = 0
    rows, ends, top = np.arange(len(seeds)), seeds[:, None].repeat(_BEAM, axis=1), q ** (k - 1)
    letters, earlier = np.arange(q, dtype=np.int64), np.tri(_BEAM, k=-1, dtype=np.bool_)
    for step in range(1, len(scores)):
        before, column = scores[step - 1, rows][:, :, None], ends[:, :, None]
        children = column % top * q + letters if forward else column // q + letters * top
        alive = np.isfinite(before[:, :, 0])
        places = nodes.searchsorted(children[alive]).clip(max=len(nodes) - 1)
        gains = np.full(children.shape, -np.inf, np.float32)
        gains[alive] = np.where(nodes[places] == children[alive], support[places], -np.inf)
        # Paths that have merged go last, or variants of one would crowd out a different branch.
        merged = ((column == ends[:, None, :]) & earlier).any(axis=2, keepdims=True)
        totals = before + gains
        costs = (1e6 * merged - totals).reshape(len(rows), -1)
        chosen = costs.argsort(kind="stable")[:, :_BEAM]
        beam.parents[step, rows], beam.letters[step, rows] = np.divmod(chosen, q)
        scores[step, rows] = np.take_along_axis(totals.reshape(len(rows), -1), chosen, axis=1)
        going = np.isfinite(scores[step, rows, 0])
        ends = np.take_along_axis(children.reshape(len(rows), -1), chosen, axis=1)[going]
        if not len(rows := rows[going]):
            break
    return beam


class _Paths:
    """For each seed, the best pairs of a left path and a right one that make a strand."""

    def __init__(self, graph: DeBruijnGraph, seeds: Integers, left: _Beam, right: _Beam) -> None:
        self._shape, self._left, self._right = graph.shape, left, right
        q = len(graph.shape.alphabet)
        powers = q ** np.arange(graph.k, dtype=np.int64)[::-1]
        self._seeds = (seeds[:, None] // powers % q).astype(left.letters.dtype)
        # By seed, and then by the left path's length, its rank and the right path's rank.
        totals = left.scores[:, :, :, None] + right.scores[::-1, :, None, :]
        totals = totals.transpose(1, 0, 2, 3).reshape(len(seeds), -1)
        # The best path at each offset comes first, since an undeclared flank can attract the rest.
        totals[:, :: _BEAM**2] += 1e5
        kept = min(_RANKS[-1], totals.shape[1])
        best = np.argpartition(-totals, kept - 1)[:, :kept]
        order = np.lexsort((best, -np.take_along_axis(totals, best, axis=1)))
        self._best = np.take_along_axis(best, order, axis=1)
        self._exists = np.isfinite(np.take_along_axis(totals, self._best, axis=1))

    def texts(self, numbers: Integers, start: int, end: int) -> Iterator[tuple[int, list[str]]]:
        """For each of those seeds that has any, its candidates of the ranks in that range."""
        rows, ranks = np.nonzero(self._exists[numbers, start:end])
        seeds, q, steps = numbers[rows], len(self._shape.alphabet), len(self._left.scores) - 1
        chosen = self._best[seeds, start + ranks]
        sizes, lefts, rights = np.unravel_index(chosen, (steps + 1, _BEAM, _BEAM))
        left = self._left.spelt(seeds, sizes, lefts, q)[:, ::-1]
        right = self._right.spelt(seeds, steps - sizes, rights, q)
        texts: dict[int, list[str]] = {}
        spelt = self._shape.texts(np.hstack([left, self._seeds[seeds], right]))
        for seed, text in zip(seeds.tolist(), spelt, strict=True):
            texts.setdefault(seed, []).append(text)
        yield from texts.items()
