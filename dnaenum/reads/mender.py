"""The order of the work: cheap and safe steps first, and each only for what is still unsolved."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from enum import IntEnum
from itertools import compress, islice
from statistics import median_low
from typing import Any, NamedTuple, TypeAlias

from dnaenum.progress import task
from dnaenum.reads.chance import reach
from dnaenum.reads.channel import Errors
from dnaenum.reads.clusters import Cluster, gather
from dnaenum.reads.consensus import edit_gains, polish
from dnaenum.reads.edits import likeliest, one_edit, two_edits
from dnaenum.reads.frames import Frame, Frames
from dnaenum.reads.index import Effort
from dnaenum.reads.shape import Shape
from dnaenum.reads.signs import MAX_MENDED_LENGTH, Signs
from dnaenum.reads.trimming import Trimmer

#: Says, for each of some whole strands, whether it is right.
Check: TypeAlias = Callable[[list[str]], Iterable[Any]]
#: Clusters, each with the texts to try for it.
_Trials: TypeAlias = Iterable[tuple[Cluster, Iterable[str]]]

#: Reads are clustered again and again, as better drafts draw in more of them.
_EFFORTS = (Effort(0.5, 2, 2), Effort(3, 1, 6), *[Effort(8, 1, 16)] * 6)
#: The least gap between the edits of each step towards a consensus.
_SPACINGS = (2, 2, 3, 3, 5, 8)
#: Letters of distinct reads that are taken in at a time, and that may wait for the next ones.
_INSTALMENT = 150 * 10**6
_BACKLOG = 450 * 10**6
_BATCH_LETTERS = 10**6
#: A step is given up after candidates of so many letters have failed in a row.
_PATIENCE = 15 * 10**6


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


class Mender:
    """Turns reads into rounds of candidates. Equal reads give equal rounds.

    >>> strand, shape = "ACGGTCATTGCAGATCCGTAAGCTTAGC", Shape("ACGT", 28)
    >>> reads = [strand[:place] + strand[place + 1 :] for place in (5, 12, 20)]
    >>> mender = Mender(shape, lambda strands: [each == strand for each in strands])
    >>> [found.trust.name for found in mender.rounds(reads) if strand in found.strands]
    ['CONSENSUS']
    """

    def __init__(self, shape: Shape, check: Check) -> None:
        self._shape, self._check = shape, check
        self._trimmer, self._frames, self._errors = Trimmer(shape), Frames(shape), Errors()
        self._lengths = Counter[int]()
        #: For each solved strand, the text that its reads are like.
        self._solved: dict[str, str] = {}
        self._open: list[Cluster] = []

    def rounds(
        self, reads: Iterable[str], known: Iterable[str] = ()
    ) -> Generator[Candidates, None, None]:
        """Candidates for the strands that are not ``known``. Stop when there are enough."""
        shape, source = self._shape, iter(reads)
        free = slice(len(shape.prefix), shape.length - len(shape.suffix))
        self._solved |= {strand: strand[free] for strand in known}
        more = True
        while more:
            fresh, more = self._instalment(source)
            if shape.length > MAX_MENDED_LENGTH:
                return
            for number, effort in enumerate(_EFFORTS[:1] if more else _EFFORTS):
                before = self._progress
                self._regroup(fresh, effort)
                fresh = Counter()
                yield from self._consensus(first=not number)
                if not self._open or (number and self._progress <= before):
                    break
        yield from self._last_resorts()

    @property
    def error_rate(self) -> float | None:
        """Edits a letter between the reads and their strands, or else their drafts."""
        return self._measured(self._open).rate

    def signs(self) -> Signs:
        """What has been seen so far."""
        lone = sum(cluster.size == 1 for cluster in self._open)
        return Signs(
            self._lengths.total(),
            median_low(self._lengths.elements()) if self._lengths else 0,
            self._trimmer.adapters,
            self._trimmer.primers,
            len(self._open) - lone,
            lone,
            len(self._solved),
            self.error_rate,
        )

    def cause(self) -> str | None:
        """The likeliest reason why strands are missing, as a clause."""
        return self.signs().cause(self._shape)

    @property
    def _progress(self) -> float:
        """It rises when a strand is solved, and when the clusters become fewer by a tenth."""
        return len(self._solved)

    def _instalment(self, source: Iterator[str]) -> tuple[Counter[str], bool]:
        """The next reads, trimmed, and whether more may follow."""
        shape, reads = self._shape, Counter[str]()
        shortest, longest = (shape.free + 1) // 2, 2 * shape.length + 300
        letters = 0
        with task("trimming reads", None) as advance:
            while batch := list(islice(source, _BATCH_LETTERS // shape.length + 1)):
                fitting = [read for read in batch if shortest <= len(read) <= longest]
                self._lengths.update(n for n in map(len, batch) if not shortest <= n <= longest)
                trimmed = self._trimmer.trimmed(fitting) if fitting else []
                self._lengths.update(map(len, trimmed))
                distinct = len(reads)
                reads.update(read for read in trimmed if len(read) >= shortest)
                letters += (len(reads) - distinct) * max(map(len, trimmed), default=0)
                advance(len(batch))
                if letters > _INSTALMENT:
                    return reads, True
        return reads, False

    def _regroup(self, reads: Counter[str], effort: Effort) -> None:
        """Cluster these reads and the unsolved ones, and set aside those of solved strands."""
        letters = 0
        for cluster in self._open:
            letters += len(cluster.reads) * len(cluster.draft)
            if letters <= _BACKLOG:
                reads.update(cluster.reads)
        if reads:
            drafts = [cluster.draft for cluster in self._open if len(cluster.reads) > 2]
            self._open, solved = [], list(self._solved.values())
            limit = reach(self._shape, list(reads))
            self._open = gather(self._shape, reads, solved, drafts, effort, limit)
            self._set_aside()

    def _set_aside(self) -> None:
        self._errors.add([cluster for cluster in self._open if cluster.solved])
        self._open = [cluster for cluster in self._open if not cluster.solved]

    def _measured(self, clusters: list[Cluster]) -> Errors:
        """The errors against solved strands, or against drafts while those are few."""
        if self._errors.letters >= 20 * self._shape.free:
            return self._errors
        errors = Errors()
        errors.add([cluster for cluster in clusters if len(cluster.reads) > 2])
        return errors if errors.letters > self._errors.letters else self._errors

    def _consensus(self, *, first: bool) -> Iterator[Candidates]:
        if first:
            yield from self._try(_drafts(self._open), self._frames.likely, Trust.READ)
        moving = self._open
        for spacing in _SPACINGS:
            moving = [c for c in moving if len(c.reads) > 1 and not c.solved]
            moving = polish(self._shape, self._measured(moving).channel, moving, spacing)
            yield from self._try(_drafts(moving), self._frames.likely, Trust.CONSENSUS)
        yield from self._try(_drafts(self._open), self._frames.every, Trust.CONSENSUS)
        if self._solved:
            yield from self._try(self._likeliest(100), self._frames.usual, Trust.EDITED)

    def _last_resorts(self) -> Iterator[Candidates]:
        frames = self._frames
        yield from self._try(((c, c.reads) for c in self._open), frames.likely, Trust.READ)
        yield from self._try(_drafts(self._open), frames.every, Trust.CONSENSUS)
        yield from self._try(self._edited(one_edit), frames.usual, Trust.EDITED)
        if self._solved:
            yield from self._try(self._likeliest(3000), frames.usual, Trust.GUESSED)
        if (self.error_rate or 0) * self._shape.free < 3:
            yield from self._try(self._edited(two_edits), frames.usual, Trust.GUESSED)

    def _likeliest(self, trials: int) -> _Trials:
        shape, clusters = self._shape, [c for c in self._open if len(c.reads) > 1]
        for batch, gains in edit_gains(shape, self._measured(clusters).channel, clusters):
            for cluster, own in zip(batch, gains, strict=True):
                lengths = self._frames.lengths
                yield cluster, likeliest(cluster.draft, shape.alphabet, own, lengths, trials)

    def _edited(self, edit: Callable[[str, str, int], Iterator[str]]) -> _Trials:
        for cluster in self._open:
            for length in self._frames.lengths:
                yield cluster, edit(cluster.draft, self._shape.alphabet, length)

    def _try(
        self, trials: _Trials, framed: Callable[[str], list[Frame]], trust: Trust
    ) -> Iterator[Candidates]:
        """Offer and check the texts in their frames, and close the clusters that they solve."""
        length, failed = self._shape.length, 0
        candidates = (
            (cluster, text, frame)
            for cluster, texts in trials
            for text in _while_unsolved(cluster, texts)
            for frame in framed(text)
        )
        with task("checking candidates", None) as advance:
            while batch := list(islice(candidates, _BATCH_LETTERS // length + 1)):
                strands = [self._frames.strand(text, frame) for _, text, frame in batch]
                if trust >= Trust.CONSENSUS:
                    yield Candidates(strands, trust)
                passed = list(compress(zip(strands, batch, strict=True), self._check(strands)))
                new = [strand for strand, _ in passed if strand not in self._solved]
                self._close(passed)
                if new and trust < Trust.CONSENSUS:
                    yield Candidates(list(dict.fromkeys(new)), trust)
                advance(len(batch))
                failed = 0 if passed else failed + len(batch) * length
                if failed > _PATIENCE:
                    break
        self._open = [cluster for cluster in self._open if not cluster.solved]

    def _close(self, passed: list[tuple[str, tuple[Cluster, str, Frame]]]) -> None:
        closed, frames = [], []
        for strand, (cluster, text, frame) in passed:
            self._solved[strand] = text
            if not cluster.solved:
                cluster.draft, cluster.solved = text, True
                closed.append(cluster)
                frames.append(frame)
        self._errors.add(closed)
        self._frames.learn(frames)


def _drafts(clusters: list[Cluster]) -> _Trials:
    return ((cluster, [cluster.draft]) for cluster in clusters)


def _while_unsolved(cluster: Cluster, texts: Iterable[str]) -> Iterator[str]:
    for text in texts:
        if cluster.solved:
            return
        yield text
