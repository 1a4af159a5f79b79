"""Where a strand lies in a draft. Flanks that nobody declared are learnt from the solved drafts.

Texts near a draft, to try against the check. Only those of a wanted length are made.

Putting candidates to the check, and keeping what passes.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from enum import IntEnum
from heapq import heappop, heappush
from itertools import compress, product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dnaenum.progress import task
from dnaenum.storage.reconstruct.clustering import Cluster
from dnaenum.storage.reconstruct.shape import Floats, Shape

#: With no more spare letters than this, every place is tried.
_FEW_SPARE = 3
_USUAL_FRAMES = 6
#: A frame is usual if it has solved this share of what the best one has.
_USUAL_SHARE = 0.05


class Frame(NamedTuple):
    """The letters before and after the strand, and whether it is reverse-complemented."""

    before: int
    after: int
    turned: bool


class Frames:
    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._turns = (False, True) if shape.two_sided else (False,)
        self._seen = Counter[Frame]()
        self._usual: dict[int, list[Frame]] = {}
        self._doubting = False
        self.learn([])

    def doubt(self) -> None:
        """From now on, take a read to face either way, whichever way the others did."""
        self._doubting = True
        self.learn([])

    def learn(self, frames: list[Frame]) -> None:
        """Note the frames in which strands passed the check."""
        self._seen.update(frames)
        top = self._seen.most_common(_USUAL_FRAMES)
        usual = [frame for frame, count in top if count >= _USUAL_SHARE * top[0][1]]
        if self._doubting or self._seen.total() * _USUAL_SHARE < 1:
            margins = dict.fromkeys([*((f.before, f.after) for f in usual), (0, 0)])
            margins |= dict.fromkeys([(after, before) for before, after in margins])
            usual = [Frame(*pair, turned) for pair in margins for turned in self._turns]
        self._usual = {}
        for frame in usual:
            self._usual.setdefault(frame.before + self._shape.free + frame.after, []).append(frame)

    @property
    def lengths(self) -> list[int]:
        """The lengths of the texts that have a usual frame."""
        return list(self._usual)

    def usual(self, text: str) -> list[Frame]:
        """The usual frames that fit the text exactly."""
        return self._usual.get(len(text), [])

    def likely(self, text: str) -> list[Frame]:
        """The frames that agree with a usual one at one end or the other, once there is one."""
        spare = len(text) - self._shape.free
        if spare <= _FEW_SPARE or not self._seen:
            return self.every(text)
        frames = (
            Frame(before, spare - before, frame.turned)
            for group in self._usual.values()
            for frame in group
            for before in (frame.before, spare - frame.after)
            if 0 <= before <= spare
        )
        return list(dict.fromkeys(frames))

    def every(self, text: str) -> list[Frame]:
        spare = len(text) - self._shape.free
        return [Frame(n, spare - n, turned) for n in range(spare + 1) for turned in self._turns]

    def strand(self, text: str, frame: Frame) -> str:
        """The whole strand, with its primers."""
        shape = self._shape
        free = text[frame.before : len(text) - frame.after]
        return shape.prefix + (shape.turned(free) if frame.turned else free) + shape.suffix


#: The likeliest texts are made of the best so many edits.
_BEST_EDITS = 120
_MAX_COMPLETIONS = 64


def completions(text: str, alphabet: str, length: int) -> Iterator[str]:
    """Each way to fill in a few unknown letters, and those lacking at one end or the other.

    >>> list(completions("0?", "01", 2)), list(completions("0", "01", 2))
    (['00', '01'], ['00', '01', '00', '10'])
    """
    lacking = max(length - len(text), 0)
    gaps = lacking + len(text) - sum(map(text.count, alphabet))
    if gaps and len(alphabet) ** gaps <= _MAX_COMPLETIONS:
        known, ends = [c if c in alphabet else alphabet for c in text], [alphabet] * lacking
        for choices in [known + ends, ends + known] if lacking else [known]:
            yield from map("".join, product(*choices))


def one_edit(text: str, alphabet: str, length: int, start: int = 0) -> Iterator[str]:
    """Each text of that length that is one edit away, at or after ``start``.

    >>> list(one_edit("001", "01", 2)), list(one_edit("0", "01", 2))
    (['01', '00'], ['00', '10', '01'])
    """
    return (edited for edited, _ in _edited(text, alphabet, length - len(text), start))


def two_edits(text: str, alphabet: str, length: int) -> Iterator[str]:
    """Each text of that length that is two edits away, and a few of them more than once."""
    for growth in (0, 1, -1):
        if abs(length - len(text) - growth) <= 1:
            for edited, end in _edited(text, alphabet, growth, 0):
                yield from one_edit(edited, alphabet, length, end)


def _edited(text: str, alphabet: str, growth: int, start: int) -> Iterator[tuple[str, int]]:
    """The texts, each with the place after its edit. In a run, only the first place is edited."""
    if abs(growth) > 1:
        return
    for place in range(start, len(text) + (growth > 0)):
        head, before = text[:place], text[place - 1] if place > start else ""
        if growth < 0:
            if text[place] != before:
                yield head + text[place + 1 :], place
            continue
        tail, idle = (text[place:], before) if growth else (text[place + 1 :], text[place])
        for letter in alphabet:
            if letter != idle:
                yield head + letter + tail, place + 1


def likeliest(text: str, alphabet: str, gains: Floats, lengths: Container[int]) -> Iterator[str]:
    """A text for each set of edits, by falling sum of gains. It is empty if it has no such length.

    ``gains`` is by place and edit, as ``edit_gains`` gives it.
    """
    q, flat = len(alphabet), gains.ravel()
    best = np.argsort(-flat, kind="stable")[:_BEST_EDITS]
    best = best[np.isfinite(flat[best])]
    costs = np.maximum(-flat[best], 0).tolist()
    letters = [*alphabet, "", *alphabet]
    places, kinds = (part.tolist() for part in np.divmod(best, 2 * q + 1))
    edits = [(p, p + (kind <= q), letters[kind]) for p, kind in zip(places, kinds, strict=True)]
    growths = [len(new) - (end - start) for start, end, new in edits]

    # A set leads to two more: with the edit after its last one added, and in place of that one.
    heap: list[tuple[float, tuple[int, ...], int]]
    heap = [(costs[0], (0,), len(text) + growths[0])] if edits else []
    while heap:
        cost, chosen, length = heappop(heap)
        if (following := chosen[-1] + 1) < len(edits):
            more, longer = cost + costs[following], length + growths[following]
            heappush(heap, (more, (*chosen, following), longer))
            last = chosen[-1]
            heappush(heap, (more - costs[last], (*chosen[:-1], following), longer - growths[last]))
        yield _made(text, [edits[number] for number in chosen]) if length in lengths else ""


def _made(text: str, edits: list[tuple[int, int, str]]) -> str:
    """The text with those slices replaced, or nothing if they overlap."""
    limit = len(text)
    for start, end, new in sorted(edits, reverse=True):
        if end > limit:
            return ""
        text, limit = text[:start] + new + text[end:], start
    return text


#: Says, for each of some whole strands, whether it is right.
Check: TypeAlias = Callable[[list[str]], Iterable[Any]]
#: Clusters, each with the texts to try for it.
Texts: TypeAlias = Iterable[tuple[Cluster, Iterable[str]]]
#: Gives the frames in which to try a text.
Framing: TypeAlias = Callable[[str], list[Frame]]

_BATCH_LETTERS = 750_000


class Trust(IntEnum):
    """The more candidates are tried for a strand, the likelier it is that a wrong one passes."""

    GUESSED = 1
    EDITED = 2
    CONSENSUS = 3
    READ = 4


class Candidates(NamedTuple):
    """Whole strands. Those that are ``EDITED`` or ``GUESSED`` have passed the check.

    The others are unchecked and mostly wrong. They come before the check sees them, so that a
    caller who does not yet know how to check can learn it from them.
    """

    strands: list[str]
    trust: Trust


class _Trial(NamedTuple):
    cluster: Cluster
    text: str
    frame: Frame


class Trials:
    def __init__(self, shape: Shape, check: Check) -> None:
        self._check, self._batch_size = check, _BATCH_LETTERS // shape.length + 1
        self.frames = Frames(shape)
        #: For each solved strand, the text that its reads are like.
        self.solved: dict[str, str] = {}

    def run(
        self, texts: Texts, framing: Framing, trust: Trust, patience: int
    ) -> Iterator[Candidates]:
        """Try the texts, until ``patience`` batches in a row have solved no cluster."""
        if trust < Trust.CONSENSUS and not self.solved:  # The check may be passing nothing.
            patience = 1
        failures = 0
        with task("checking candidates", None) as advance:
            for batch in self._batches(texts, framing):
                strands = [self.frames.strand(text, frame) for _, text, frame in batch]
                if strands and trust >= Trust.CONSENSUS:
                    yield Candidates(strands, trust)
                verdicts = self._check(strands) if strands else []
                passed = list(compress(zip(strands, batch, strict=True), verdicts))
                new = {strand: None for strand, _ in passed if strand not in self.solved}
                self._keep(passed)
                if new and trust < Trust.CONSENSUS:
                    yield Candidates(list(new), trust)
                advance(len(batch))
                failures = 0 if passed else failures + 1
                if failures >= patience:
                    return

    def _batches(self, texts: Texts, framing: Framing) -> Iterator[list[_Trial]]:
        """A text that fits no frame counts too, so that every batch is a bounded amount of work."""
        batch: list[_Trial] = []
        work = 0
        for cluster, own in texts:
            for text in own:
                if cluster.solved:
                    break
                work += 1
                for frame in framing(text):
                    batch.append(_Trial(cluster, text, frame))
                if len(batch) + work // 4 >= self._batch_size:
                    yield batch
                    batch, work = [], 0
        yield batch

    def _keep(self, passed: list[tuple[str, _Trial]]) -> None:
        frames = []
        for strand, (cluster, text, frame) in passed:
            self.solved[strand] = text
            if not cluster.solved:
                cluster.draft, cluster.solved = text, True
                frames.append(frame)
        self.frames.learn(frames)
