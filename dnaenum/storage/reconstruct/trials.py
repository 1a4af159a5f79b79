"""Putting candidates to the check, and keeping what passes."""

from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

from dnaenum.progress import task
from dnaenum.storage.reconstruct.clusters import Cluster
from dnaenum.storage.reconstruct.frames import Frame, Frames
from dnaenum.storage.reconstruct.shape import Shape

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
