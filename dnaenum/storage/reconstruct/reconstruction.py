"""What the reads looked like, and what that says of a failure.

The order of the work: cheap and safe steps first, and each only for what is still unsolved.

Reconstruction as steps, each of which is given its check.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from statistics import median_low
from typing import Any, NamedTuple

from rapidfuzz.distance import Levenshtein

from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_MENDED_LENGTH, require_within
from dnaenum.progress import task
from dnaenum.storage.reconstruct.candidates import (
    Candidates,
    Check,
    Framing,
    Texts,
    Trials,
    Trust,
    completions,
    likeliest,
    one_edit,
    two_edits,
)
from dnaenum.storage.reconstruct.clustering import Cluster, Effort, Index, gather, strangers
from dnaenum.storage.reconstruct.consensus import Errors, Step, edit_gains, polish
from dnaenum.storage.reconstruct.shape import Shape, chance_reach, narrowed
from dnaenum.storage.reconstruct.trimming import Trimmer

_SHAPE_FLAGS = "--length, --prefix and --suffix"


@dataclass(frozen=True)
class Signs:
    reads: int
    #: The median length of the reads, after adapters and primers are cut off.
    usual_length: int
    #: Reads that ran into an adapter, and reads in which a primer was found.
    adapters: int
    primers: int
    #: Reads of an adapter alone, or of nothing.
    empty: int
    #: Unsolved clusters of several reads, and reads that are like no other.
    clusters: int
    lone_reads: int
    #: Strands that are known or have passed the check.
    solved: int
    error_rate: float | None
    #: Reads that belong to a solved strand.
    matched: int = 0
    #: Reads that are clearly shorter than a strand, and reads that could hold two or more.
    pieces: int = 0
    multiple: int = 0
    #: Reads that are too short to use, such as index reads.
    too_short: int = 0

    @property
    def depth(self) -> float | None:
        """Reads for each strand that was seen."""
        seen = self.solved + self.clusters + self.lone_reads
        return (self.reads - self.too_short) / seen if seen else None

    @property
    def unmatched_share(self) -> float:
        """The share of the usable reads that belong to no solved strand."""
        return 1 - self.matched / max(self.reads - self.too_short, 1)

    def cause(self, shape: Shape) -> str | None:
        """The likeliest reason why strands are missing, as a clause, if the reads show one."""
        if not self.reads:
            return None
        if shape.length > MAX_MENDED_LENGTH:
            return f"reads are mended only for strands of up to {MAX_MENDED_LENGTH:,} letters"
        if self.usual_length > shape.longest_read:
            return f"reads of over {shape.longest_read:,} letters are not mended; cut their flanks"
        if 2 * self.empty > self.reads:
            return "most reads have no insert: they are adapter dimers or poly-G"
        few = self.solved <= self.clusters // 10
        if few and self.usual_length < shape.free * (0.97 - (self.error_rate or 0)):
            short = f"{self.usual_length:,} letters where a strand needs {shape.free:,}"
            if 2 * self.adapters > self.reads:
                return f"the reads run into an adapter after {short}; check {_SHAPE_FLAGS}"
            return f"most reads have about {short}; check {_SHAPE_FLAGS}, or mates are missing"
        if self.error_rate is not None and self.error_rate > 0.15 and self.clusters:
            return f"about {self.error_rate:.0%} of the letters are wrong, which needs more reads"
        if not self.solved:
            return self._why_none(shape)
        if self.reads < 5 * (self.solved + self.clusters + self.lone_reads):
            depth = self.reads / (self.solved + self.clusters + self.lone_reads)
            return f"there are too few reads: about {depth:.1f} for each strand that was seen"
        if self.clusters > self.solved:
            return (
                f"{self.clusters:,} groups of like reads give no strand: they are of another pool, "
                "or the settings are only nearly right"
            )
        return "the missing strands have few reads or none, so they were lost before sequencing"

    def _why_none(self, shape: Shape) -> str:
        if self.lone_reads >= 5 * self.clusters:
            alike = "few reads resemble each other, so they are too few, too damaged or of no pool"
        else:
            groups = f"{self.clusters:,} group{'s' * (self.clusters != 1)}"
            alike = f"the reads form {groups}, so the settings look wrong"
        if self.usual_length > shape.free + 3:
            spare = self.usual_length - shape.free
            return f"{alike}; they have about {spare:,} letters to spare, so check {_SHAPE_FLAGS}"
        return alike


class _Pass(NamedTuple):
    """One clustering, and some steps towards each cluster's consensus."""

    effort: Effort
    #: Clusters with fewer distinct reads wait for a later pass.
    least_reads: int
    steps: tuple[Step, ...]


#: More reads of one strand add time and next to no certainty.
_DEPTH = 48
#: A rough draft draws in more reads than a read does, and those make a better draft.
_QUICK = (
    _Pass(Effort(0.5, 2, 2), 3, (Step(8, 2), Step(12, 2))),
    _Pass(Effort(1, 1, 4), 3, (Step(16, 2), Step(_DEPTH, 3))),
)
_THOROUGH = _Pass(Effort(6, 1, 12), 2, (Step(24, 2), Step(_DEPTH, 3), Step(_DEPTH, 6)))
_MAX_THOROUGH = 8
_FEW_CLUSTERS = 20
#: Letters of distinct reads that are taken in at a time, and that may wait for the next ones.
_INSTALMENT = 150 * 10**6
_BACKLOG = 450 * 10**6
_BATCH_LETTERS = 10**6


class Mender:
    """Turns reads into rounds of candidates. Equal reads give equal rounds.

    >>> strand, shape = "ACGGTCATTGCAGATCCGTAAGCTTAGC", Shape("ACGT", 28)
    >>> reads = [strand[:place] + strand[place + 1 :] for place in (5, 12, 20)]
    >>> mender = Mender(shape, lambda strands: [each == strand for each in strands])
    >>> [found.trust.name for found in mender.rounds(reads) if strand in found.strands]
    ['CONSENSUS']
    """

    def __init__(self, shape: Shape, check: Check) -> None:
        self._shape, self._trials = shape, Trials(shape, check)
        self._trimmer, self._errors = Trimmer(shape), Errors()
        self._lengths, self._fresh = Counter[int](), Counter[str]()
        self._open: list[Cluster] = []
        self._chance, self._matched = 0.0, 0

    def rounds(
        self, reads: Iterable[str], known: Iterable[str] = ()
    ) -> Generator[Candidates, None, None]:
        """Candidates for the strands that are not ``known``. Stop when there are enough."""
        shape, source, solved = self._shape, iter(reads), self._trials.solved
        free = slice(len(shape.prefix), shape.length - len(shape.suffix))
        solved |= {strand: strand[free] for strand in known}
        more = True
        while more:
            more = self._take_instalment(source)
            if shape.length > MAX_MENDED_LENGTH:
                return
            for each in _QUICK:
                yield from self._pass(each)
                if self._hopeless():
                    self._open = [] if more else self._open
                    break
        for _ in range(_MAX_THOROUGH):
            yield from self._try(self._likeliest(100), self._trials.frames.usual, Trust.EDITED, 4)
            if self._hopeless():
                break
            strands, clusters = len(solved), len(self._open)
            yield from self._pass(_THOROUGH)
            if len(solved) == strands and len(self._open) > 0.9 * clusters:
                break
        yield from self._last_resorts()

    @property
    def error_rate(self) -> float | None:
        """Edits a letter between the reads and their strands, or else their drafts."""
        return (self._errors if self._hopeless() else self._measured(self._open)).rate

    def signs(self) -> Signs:
        """What has been seen so far."""
        unsolved = [cluster.size for cluster in self._open if not cluster.solved]
        return Signs(
            reads=self._lengths.total(),
            usual_length=median_low(self._lengths.elements()) if self._lengths else 0,
            adapters=self._trimmer.adapters,
            primers=self._trimmer.primers,
            empty=self._trimmer.empty,
            clusters=len(unsolved) - unsolved.count(1),
            lone_reads=unsolved.count(1),
            solved=len(self._trials.solved),
            error_rate=self.error_rate,
            matched=self._matched,
        )

    def cause(self) -> str | None:
        """The likeliest reason why strands are missing, as a clause."""
        return self.signs().cause(self._shape)

    def _take_instalment(self, source: Iterator[str]) -> bool:
        """Trim and keep the next reads. Says whether more may follow."""
        shape, fresh, letters = self._shape, self._fresh, 0
        shortest, longest = (shape.free + 1) // 2, shape.longest_read
        with task("trimming reads", None) as advance:
            while batch := list(islice(source, _BATCH_LETTERS // shape.length + 1)):
                fitting = [read for read in batch if shortest <= len(read) <= longest]
                self._lengths.update(n for n in map(len, batch) if not shortest <= n <= longest)
                trimmed = self._trimmer.trimmed(fitting) if fitting else []
                self._lengths.update(map(len, trimmed))
                distinct = len(fresh)
                fresh.update(read for read in trimmed if len(read) >= shortest)
                letters += (len(fresh) - distinct) * max(map(len, trimmed), default=0)
                advance(len(batch))
                if letters > _INSTALMENT:
                    return True
        return False

    def _pass(self, plan: _Pass) -> Iterator[Candidates]:
        likely, trust = self._trials.frames.likely, Trust.CONSENSUS if self._open else Trust.READ
        self._regroup(plan.effort)
        # Old drafts are tried again, since the check may have learnt something.
        yield from self._try(_drafts(self._open), likely, trust, 3)
        moving = self._open
        for step in plan.steps:
            moving = [c for c in moving if len(c.reads) >= plan.least_reads and not c.solved]
            changed = polish(self._shape, self._measured(moving).channel, moving, step)
            yield from self._try(_drafts(changed), likely, Trust.CONSENSUS, 3)
            changed += (c for c in moving if len(c.reads) > step.reads)
            moving = list(dict.fromkeys(changed))

    def _regroup(self, effort: Effort) -> None:
        """Cluster the fresh reads and the unsolved ones, and set aside those of solved strands."""
        reads, self._fresh, letters = self._fresh, Counter(), 0
        for cluster in self._open:
            letters += len(cluster.reads) * len(cluster.draft)
            if letters <= _BACKLOG:
                reads.update(cluster.reads)
        if reads:
            drafts = [cluster.draft for cluster in self._open if len(cluster.reads) > 2]
            self._open, solved = [], list(self._trials.solved.values())
            self._chance = self._chance or chance_reach(self._shape, list(reads))
            reach = narrowed(self._chance, self._errors.rate)
            self._open = gather(self._shape, reads, solved, drafts, effort, reach)
            self._set_aside()

    def _set_aside(self) -> None:
        solved = [cluster for cluster in self._open if cluster.solved]
        self._open = [cluster for cluster in self._open if not cluster.solved]
        self._open += strangers(self._shape, solved, self._chance, self._errors.rate)
        self._errors.add(solved)
        self._matched += sum(cluster.size for cluster in solved)

    def _hopeless(self) -> bool:
        """Whether no read is left, or nothing passes and reads are only as alike as by chance."""
        if self._trials.solved or not self._open:
            return not self._open
        sizes = Counter(len(cluster.reads) for cluster in self._open)
        grouped = sum(size * count for size, count in sizes.items() if size > 2)
        return grouped < sizes[1] // 20 and sizes[2] < sizes[1] // 4

    def _measured(self, clusters: list[Cluster]) -> Errors:
        """The errors against solved strands, or against drafts while those are few."""
        if self._errors.letters >= 100 * self._shape.free:
            return self._errors
        errors = Errors()
        errors.add([cluster for cluster in clusters if cluster.size > 2])
        return errors if errors.letters > self._errors.letters else self._errors

    def _last_resorts(self) -> Iterator[Candidates]:
        frames = self._trials.frames
        if len(self._open) <= _FEW_CLUSTERS:
            frames.doubt()
        yield from self._try(((c, c.reads) for c in self._open), frames.likely, Trust.READ, 10)
        # These come unchecked, since every read may have the same gap and so hide the check.
        shape, commonest = self._shape, [(c, next(iter(c.reads))) for c in self._open]
        filled = ((c, completions(read, shape.alphabet, shape.free)) for c, read in commonest)
        yield from self._try(filled, frames.likely, Trust.CONSENSUS, 4)
        yield from self._try(_drafts(self._open), frames.every, Trust.CONSENSUS, 10)
        yield from self._try(self._edited(one_edit, 3), frames.usual, Trust.EDITED, 20)
        yield from self._try(self._likeliest(4000), frames.usual, Trust.GUESSED, 10)
        if self._trials.solved and (self.error_rate or 0) * self._shape.free < 3:
            yield from self._try(self._edited(two_edits, 1), frames.usual, Trust.GUESSED, 50)

    def _likeliest(self, trials: int) -> Texts:
        shape, clusters = self._shape, [c for c in self._open if len(c.reads) > 1]
        channel, frames = self._measured(clusters).channel, self._trials.frames
        for batch, gains in edit_gains(shape, channel, clusters, _DEPTH):
            for cluster, own in zip(batch, gains, strict=True):
                texts = likeliest(cluster.draft, shape.alphabet, own, frames.lengths)
                yield cluster, islice(texts, trials)

    def _edited(self, edit: Callable[[str, str, int], Iterator[str]], count: int) -> Texts:
        """Edits of so many of a cluster's texts: those whose length is nearest to a right one."""
        lengths = self._trials.frames.lengths
        for cluster in self._open:
            texts = list(dict.fromkeys([cluster.draft, *cluster.reads]))
            texts.sort(key=lambda text: min(abs(len(text) - length) for length in lengths))
            for text, length in product(texts[:count], lengths):
                yield cluster, edit(text, self._shape.alphabet, length)

    def _try(
        self, texts: Texts, framing: Framing, trust: Trust, patience: int
    ) -> Iterator[Candidates]:
        yield from self._trials.run(texts, framing, trust, patience)
        self._set_aside()


def _drafts(clusters: list[Cluster]) -> Texts:
    return ((cluster, [cluster.draft]) for cluster in clusters)


class Found(NamedTuple):
    """The candidates of one step, by what the check said of them."""

    passed: list[Candidates]
    failed: list[Candidates]


class Reconstruction:
    """The work on one set of reads."""

    def __init__(
        self, shape: Shape, reads: Iterable[str], known: Iterable[str] = (), threads: int = 1
    ) -> None:
        self._check: Check = list
        self._mender = Mender(shape, self._passes)
        self._rounds, self._given = self._mender.rounds(reads, known), set[str]()

    def step(self, check: Check) -> Found | None:
        """Do the next piece of work, or give ``None`` if none is left."""
        self._check = check
        if (found := next(self._rounds, None)) is None:
            return None
        verdicts = list(zip(found.strands, check(found.strands), strict=True))
        passed = list(dict.fromkeys(s for s, ok in verdicts if ok and s not in self._given))
        self._given.update(passed)
        failed = [strand for strand, ok in verdicts if not ok]
        return Found(*([Candidates(s, found.trust)] if s else [] for s in (passed, failed)))

    @property
    def error_rate(self) -> float | None:
        return self._mender.error_rate

    def signs(self) -> Signs:
        return self._mender.signs()

    def close(self) -> None:
        self._rounds.close()

    def _passes(self, strands: list[str]) -> Iterable[Any]:
        return self._check(strands)


def matched_share(shape: Shape, strands: Iterable[str], reads: Sequence[str]) -> float:
    """The share of the reads that are like one of the strands."""
    free = [strand[len(shape.prefix) : shape.length - len(shape.suffix)] for strand in strands]
    if not free or not reads:
        return 0.0
    reads = Trimmer(shape).trimmed(reads)
    index = Index(shape, free, Effort(6, 1, 12), chance_reach(shape, reads))
    return float((index.nearest(reads) >= 0).mean())


def strand_consensus(reads: Sequence[str], alphabet: str) -> str:
    """The consensus of reads of one strand."""
    if not reads:
        raise ParameterError("a consensus needs at least one read")
    length = median_low(map(len, reads))
    require_within("letters in a mended strand", length, MAX_MENDED_LENGTH)
    shape, draft = Shape(alphabet, length), next(read for read in reads if len(read) == length)
    cluster, errors = Cluster(draft, {}), Errors()
    for read in reads:
        sides = [read, shape.turned(read)] if shape.two_sided else [read]
        facing = min(sides, key=lambda side: Levenshtein.distance(side, draft))
        cluster.reads[facing] = cluster.reads.get(facing, 0) + 1
    errors.add([cluster])
    for spacing in (2, 3, 6, 6):
        polish(shape, errors.channel, [cluster], Step(48, spacing))
    return cluster.draft
