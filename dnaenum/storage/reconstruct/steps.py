"""Reconstruction as steps, each of which is given its check."""

from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import Any, NamedTuple

from rapidfuzz.distance import Levenshtein

from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_MENDED_LENGTH, require_within
from dnaenum.storage.reconstruct.chance import chance_reach
from dnaenum.storage.reconstruct.channel import Errors
from dnaenum.storage.reconstruct.clusters import Cluster
from dnaenum.storage.reconstruct.consensus import Step, polish
from dnaenum.storage.reconstruct.index import Effort, Index
from dnaenum.storage.reconstruct.mender import Mender
from dnaenum.storage.reconstruct.shape import Shape
from dnaenum.storage.reconstruct.signs import Signs
from dnaenum.storage.reconstruct.trials import Candidates, Check
from dnaenum.storage.reconstruct.trimming import Trimmer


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
