"""Putting candidates to the check: where a strand lies in a draft, and which texts to guess.

A draft may have flanks that nobody declared. Every offset is tried at first, and the offsets at
which strands pass are learnt. Where a draft fails, the texts near it are tried, likeliest first.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from enum import IntEnum
from heapq import heappop, heappush
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dnaenum.storage.reconstruct.shape import Floats, Shape

#: Says, for each of some whole strands, whether it is right.
Check: TypeAlias = Callable[[list[str]], Iterable[Any]]

#: Letters of candidates in one call of the check.
_BATCH_LETTERS = 750_000
#: With no more spare letters than this, every offset is tried.
_FEW_SPARE = 3
#: So many offsets may be usual, if each has solved this share of what the best one has.
_USUAL_OFFSETS, _USUAL_SHARE = 6, 0.05
#: The most ways of filling in unknown letters that are tried for a read.
_MAX_COMPLETIONS = 64


class Trust(IntEnum):
    """How a strand was found. The more texts were tried, the likelier it is to be a wrong one.

    >>> Trust.READ > Trust.CONSENSUS > Trust.EDITED > Trust.GUESSED
    True
    """

    #: One of thousands of texts near a consensus.
    GUESSED = 1
    #: One of hundreds of texts near a consensus, or assembled from pieces.
    EDITED = 2
    #: The consensus of several reads.
    CONSENSUS = 3
    #: A read as it stands, without its flanks.
    READ = 4


class Candidates(NamedTuple):
    """Whole strands that were found in the same way.

    Those that are ``EDITED`` or ``GUESSED`` have passed the check. The others may have failed it.
    They come so that a caller who does not yet know how to check can learn it from them.

    Attributes:
        strands: The strands, with their primers.
        trust: How they were found.

    >>> Candidates(["ACGT"], Trust.READ).trust.name
    'READ'
    """

    strands: list[str]
    trust: Trust


class Found(NamedTuple):
    """The candidates of one step, by what the check said of them."""

    #: No strand passes twice.
    passed: list[Candidates]
    #: Only reads and consensus strands are kept when they fail.
    failed: list[Candidates]


class Offsets(NamedTuple):
    """The letters before and after the strand in a text, and whether it is reverse-complemented."""

    before: int
    after: int
    turned: bool


class Flanks:
    """The offsets at which strands have passed the check, and so those that are worth a try."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._turns = (False, True) if shape.two_sided else (False,)
        self._seen = Counter[Offsets]()
        self.learn([])

    def learn(self, passed: list[Offsets], *, either_way: bool = False) -> None:
        """Take note of offsets. With ``either_way``, reads need not face as the others did."""
        self._seen.update(passed)
        top = self._seen.most_common(_USUAL_OFFSETS)
        usual = [offsets for offsets, count in top if count >= _USUAL_SHARE * top[0][1]]
        if either_way or self._seen.total() * _USUAL_SHARE < 1:
            margins = dict.fromkeys([*((each.before, each.after) for each in usual), (0, 0)])
            margins |= dict.fromkeys([(after, before) for before, after in margins])
            usual = [Offsets(*pair, turned) for pair in margins for turned in self._turns]
        #: The usual offsets, by the length of the texts that they fit.
        self.by_length: dict[int, list[Offsets]] = {}
        for each in usual:
            self.by_length.setdefault(each.before + self._shape.free + each.after, []).append(each)

    def usual(self, text: str) -> list[Offsets]:
        """The usual offsets that fit the text exactly."""
        return self.by_length.get(len(text), [])

    def likely(self, text: str) -> list[Offsets]:
        """The offsets that agree with usual ones at one end or the other, once some are known."""
        spare = len(text) - self._shape.free
        if spare <= _FEW_SPARE or not self._seen:
            return self.every(text)
        likely = (
            Offsets(before, spare - before, offsets.turned)
            for group in self.by_length.values()
            for offsets in group
            for before in (offsets.before, spare - offsets.after)
            if 0 <= before <= spare
        )
        return list(dict.fromkeys(likely))

    def every(self, text: str) -> list[Offsets]:
        spare = len(text) - self._shape.free
        return [Offsets(n, spare - n, turned) for n in range(spare + 1) for turned in self._turns]


#: Texts to try for one cluster: its number, the texts, and the trust in one that passes.
Guesses: TypeAlias = tuple[int, Iterable[str], Trust]
#: Gives the offsets at which to try a text.
Placing: TypeAlias = Callable[[str], list[Offsets]]


class _Trial(NamedTuple):
    number: int
    text: str
    offsets: Offsets
    trust: Trust


class Trials:
    """The calls of the check in one step. They end after ``patience`` fruitless ones in a row."""

    def __init__(self, shape: Shape, check: Check, solved: Container[str], patience: int) -> None:
        self._shape, self._check, self._solved = shape, check, solved
        self._batch_size = _BATCH_LETTERS // shape.length + 1
        self._patience = self._credit = patience * self._batch_size
        #: For each new strand, the text that held it and the trust in it.
        self.passed: dict[str, tuple[str, Trust]] = {}
        self._failed: dict[Trust, list[str]] = {Trust.READ: [], Trust.CONSENSUS: []}

    @property
    def exhausted(self) -> bool:
        return self._credit <= 0

    @property
    def found(self) -> Found:
        passed: dict[Trust, list[str]] = {}
        for strand, (_, trust) in self.passed.items():
            passed.setdefault(trust, []).append(strand)
        groups = passed.items(), self._failed.items()
        return Found(*([Candidates(s, trust) for trust, s in group if s] for group in groups))

    def run(
        self, guesses: Iterable[Guesses], placing: Placing, flanks: Flanks | None = None
    ) -> dict[int, str]:
        """For each number the first text that passes. Its offsets are taught to ``flanks``."""
        solved: dict[int, str] = {}
        for batch in () if self.exhausted else self._batches(guesses, placing, solved):
            strands, taught = [self._strand(trial) for trial in batch], []
            verdicts = self._check(strands) if strands else []
            for strand, trial, right in zip(strands, batch, verdicts, strict=True):
                if right:
                    self._credit = self._patience
                    if strand not in self._solved:
                        self.passed.setdefault(strand, (trial.text, trial.trust))
                    if trial.number not in solved:
                        solved[trial.number] = trial.text
                        taught.append(trial.offsets)
                elif trial.trust in self._failed:
                    self._failed[trial.trust].append(strand)
            if flanks and taught:
                flanks.learn(taught)
            if self.exhausted:
                break
        return solved

    def _batches(
        self, guesses: Iterable[Guesses], placing: Placing, solved: Container[int]
    ) -> Iterator[list[_Trial]]:
        """A text that fits no offsets counts too, so that a batch is a bounded amount of work."""
        batch: list[_Trial] = []
        texts_made = 0
        for number, texts, trust in guesses:
            for text in texts:
                if number in solved:
                    break
                texts_made += 1
                batch += [_Trial(number, text, offsets, trust) for offsets in placing(text)]
                if len(batch) + texts_made // 4 >= self._batch_size:
                    self._credit -= self._batch_size
                    yield batch
                    batch, texts_made = [], 0
        self._credit -= len(batch) + texts_made // 4
        yield batch

    def _strand(self, trial: _Trial) -> str:
        shape, (before, after, turned) = self._shape, trial.offsets
        free = trial.text[before : len(trial.text) - after]
        return shape.prefix + (shape.turned(free) if turned else free) + shape.suffix


def completions(shape: Shape, text: str) -> Iterator[str]:
    """Each way to fill in a few unknown letters, and those lacking at one end or the other.

    >>> list(completions(Shape("01", 2), "0?")), list(completions(Shape("01", 2), "0"))
    (['00', '01'], ['00', '01', '00', '10'])
    """
    alphabet, lacking = shape.alphabet, max(shape.free - len(text), 0)
    gaps = lacking + len(text) - sum(map(text.count, alphabet))
    if gaps and len(alphabet) ** gaps <= _MAX_COMPLETIONS:
        known, ends = [c if c in alphabet else alphabet for c in text], [alphabet] * lacking
        for choices in [known + ends, ends + known] if lacking else [known]:
            yield from map("".join, product(*choices))


def likeliest(
    text: str, alphabet: str, gains: Floats, lengths: Container[int], count: int
) -> Iterator[str]:
    """The texts that the ``count`` best sets of edits give, by falling sum of gains.

    A text is empty if it has none of those lengths. ``gains`` is by place and edit.
    """
    q, flat = len(alphabet), gains.ravel()
    best = np.argsort(-flat, kind="stable")[:count]
    best = best[np.isfinite(flat[best])]
    costs = np.maximum(-flat[best], 0).tolist()
    letters = [*alphabet, "", *alphabet]
    places, kinds = (part.tolist() for part in np.divmod(best, 2 * q + 1))
    edits = [(p, p + (kind <= q), letters[kind]) for p, kind in zip(places, kinds, strict=True)]
    growths = [len(new) - (end - start) for start, end, new in edits]

    # A set leads to two more: with the edit after its last one added, and in place of that one.
    heap: list[tuple[float, tuple[int, ...], int]]
    heap = [(costs[0], (0,), len(text) + growths[0])] if edits else []
    while heap and (count := count - 1) >= 0:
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
