"""The reads that no solved strand explains yet, and the facts about all the reads."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice, repeat, starmap
from operator import mul

from dnaenum.limits import MAX_MENDED_LENGTH
from dnaenum.progress import task
from dnaenum.storage.reconstruct.clustering import Cluster, Index, Spill, chance_threshold
from dnaenum.storage.reconstruct.shape import Shape
from dnaenum.storage.reconstruct.trimming import lacks_insert, trim

#: Letters of reads that are trimmed at a time.
_BATCH_LETTERS = 2**21
#: Reads of a batch that are looked at to count those with no insert.
_SAMPLE = 1000


@dataclass(frozen=True)
class Signs:
    """Facts about the reads that have been seen, for a report.

    >>> from dnaenum.reads import Mender
    >>> mender = Mender(Shape("ACGT", 28), lambda strands: [False] * len(strands))
    >>> _ = list(mender.rounds(["ACGGTCATTGCAGATCCGTAAGCTTAGC", "ACGTTGCA"]))
    >>> mender.signs().reads, mender.signs().too_short, mender.signs().unmatched_share
    (2, 1, 1.0)
    """

    #: All the reads. Merged mates count as one, or as two where they disagree.
    reads: int
    #: The median length of the usable reads, after adapters and primers are cut off.
    usual_length: int
    #: Reads that ran into an adapter.
    adapters: int
    #: Reads in which a primer was found.
    primers: int
    #: Reads of an adapter alone, or of poly-G.
    empty: int
    #: Unsolved clusters of several reads.
    clusters: int
    #: Unsolved reads that are like no other.
    lone_reads: int
    #: Strands that are known or have passed the check.
    solved: int
    #: Edits a letter between the reads and their strands or drafts, if that is known.
    error_rate: float | None
    #: Reads that belong to a solved strand. A read that does so in part counts in part.
    matched: int = 0
    #: Reads of less than three quarters of a strand.
    pieces: int = 0
    #: Reads that are long enough to hold two strands or more.
    multiple: int = 0
    #: Reads that are too short to use, such as index reads.
    too_short: int = 0
    #: Reads for each strand that was seen. Pieces and multiple reads count by their letters.
    depth: float | None = None

    @property
    def unmatched_share(self) -> float:
        """The share of the usable reads that belong to no solved strand."""
        return 1 - self.matched / max(self.reads - self.too_short, 1)

    def cause(self, shape: Shape) -> str | None:
        """Why strands of that shape are missing, as a clause, if the facts settle it."""
        usable = self.reads - self.too_short
        if not self.reads:
            return None
        if shape.length > MAX_MENDED_LENGTH:
            return f"reads are mended only for strands of up to {MAX_MENDED_LENGTH:,} letters"
        if 2 * self.empty > self.reads:
            return "most reads have no insert: they are adapter dimers or poly-G"
        if not usable:
            return f"the reads are too short: none has {shape.shortest_read} letters"
        if self.usual_length < shape.free * (0.97 - (self.error_rate or 0)):
            if self.solved:
                return "the reads are only pieces of strands, and leave gaps"
            if 2 * self.adapters > usable:
                short = f"{self.usual_length:,} letters, where a strand has {shape.free:,}"
                return f"the reads run into an adapter after {short}"
        if (self.error_rate or 0) > 0.15 and self.clusters:
            return f"about {self.error_rate:.0%} of the letters are wrong, which needs more reads"
        return None


class Backlog:
    """Takes reads in, and keeps each until it is explained: in a cluster, or else as a piece.

    A piece here is any read that is too short or too long to be one whole strand.
    """

    def __init__(self, shape: Shape, reads: Iterable[str]) -> None:
        self._shape = shape
        self._clusters, self._pieces = Spill[list[Cluster]](), Spill[Counter[str]]()
        #: What lay beyond the primers. It is only evidence for assembly, and counts as no read.
        self._offcuts = Spill[Counter[str]]()
        #: The lengths of the usable reads, and the counts that ``Signs`` reports.
        self._lengths, self._counts = Counter[int](), Counter[str]()
        #: How many unsolved clusters there are of each size.
        self.sizes = Counter[int]()
        #: Edits a letter that unrelated reads seldom come within. The first reads set it.
        self.threshold = 0.0
        #: The trimmed reads that have yet to be clustered. Each is read when it is asked for.
        self.fresh = self._take_in(iter(reads))

    @property
    def taken(self) -> int:
        """The usable reads that have come in so far."""
        return self._lengths.total()

    @property
    def letters(self) -> int:
        """The letters of the reads that are not explained."""
        return self._clusters.letters + self._pieces.letters

    @property
    def unexplained_share(self) -> float:
        letters = sum(size * count for size, count in self._lengths.items())
        return min(self.letters / max(letters, 1), 1)

    def batches(self) -> Iterator[list[Cluster]]:
        return self._clusters.get()

    def clusters(self) -> Iterator[Cluster]:
        return chain.from_iterable(self.batches())

    def clustered_reads(self) -> Iterator[str]:
        return _copies(cluster.reads for cluster in self.clusters())

    def all_reads(self) -> Iterator[Mapping[str, int]]:
        """Batches of the reads, the pieces and the offcuts, each with its number of copies."""
        clustered = (Counter(_copies(c.reads for c in batch)) for batch in self.batches())
        return chain(clustered, self._pieces.get(), self._offcuts.get())

    def reads_in_clusters(self, least: int) -> int:
        """The number of reads in clusters of at least that size."""
        return sum(size * count for size, count in self.sizes.items() if size >= least)

    def replace(self, label: str, batches: Iterable[list[Cluster]]) -> None:
        """Make these the unsolved clusters. The label names the work that gives them."""
        kept, sizes = Spill[list[Cluster]](), Counter[int]()
        with task(label, None) as advance:
            for batch in filter(None, batches):
                letters = (sum(map(mul, map(len, c.reads), c.reads.values())) for c in batch)
                kept.put(batch, sum(letters))
                sizes.update(cluster.size for cluster in batch)
                advance(len(batch))
        self._clusters, self.sizes = kept, sizes

    def keep_as_pieces(self, clusters: Iterable[Cluster]) -> None:
        if reads := list(_copies(cluster.reads for cluster in clusters)):
            self._pieces.put(Counter(reads), sum(map(len, reads)))

    def subtract(self, solved: Index) -> None:
        """Cut the solved strands out of the reads. A long stretch that is left is a new read."""
        pieces, self._pieces = self._pieces, Spill()

        def leftovers(reads: Iterable[str], rests: dict[str, list[str]]) -> list[Cluster]:
            stretches = (text for read in reads for text in rests.get(read, ()))
            long = [text for text in stretches if 2 * len(text) >= self._shape.free]
            whole = Counter(self._without_pieces(trim(self._shape, long).reads))
            return [Cluster(read, {read: copies}) for read, copies in whole.items()]

        def of_pieces(batch: Counter[str]) -> list[Cluster]:
            rests = solved.uncovered(list(batch))
            self._without_pieces([read for read in batch.elements() if read not in rests])
            return leftovers(batch.elements(), rests)

        def of_clusters(batch: list[Cluster]) -> list[Cluster]:
            rests = solved.uncovered([read for cluster in batch for read in cluster.reads])
            new = leftovers(_copies(cluster.reads for cluster in batch), rests)
            groups = (
                (c.draft, {r: n for r, n in c.reads.items() if r not in rests}) for c in batch
            )
            return [Cluster(draft, reads) for draft, reads in groups if reads] + new

        batches = chain(map(of_clusters, self.batches()), map(of_pieces, pieces.get()))
        self.replace("setting aside reads of known strands", batches)

    def misfit_share(self, error_rate: float | None) -> float:
        """The share of the unexplained letters that are in reads of a wrong length for a strand."""
        free, sizes = self._shape.free, map(len, self.clustered_reads())
        slack = free * (0.02 + (error_rate or 0))
        return 1 - sum(size for size in sizes if abs(size - free) <= slack) / max(self.letters, 1)

    def signs(self, solved: int, error_rate: float | None) -> Signs:
        free, lengths, counts = self._shape.free, self._lengths, self._counts
        sizes = sorted(lengths)
        totals = list(accumulate(lengths[size] for size in sizes))
        short, long = [n for n in sizes if 4 * n < 3 * free], [n for n in sizes if n >= 2 * free]
        worth = self.taken + sum(lengths[n] * (n / free - 1) for n in short + long)
        seen = solved + self.sizes.total()
        return Signs(
            reads=counts["reads"],
            usual_length=sizes[bisect_left(totals, self.taken / 2)] if sizes else 0,
            adapters=counts["adapters"],
            primers=counts["primers"],
            empty=counts["empty"],
            clusters=self.sizes.total() - self.sizes[1],
            lone_reads=self.sizes[1],
            solved=solved,
            error_rate=error_rate,
            matched=round(self.taken * (1 - self.unexplained_share)) if solved else 0,
            pieces=sum(lengths[n] for n in short),
            multiple=sum(lengths[n] for n in long),
            too_short=counts["reads"] - self.taken,
            depth=worth / seen if seen else None,
        )

    def close(self) -> None:
        for spill in (self._clusters, self._pieces, self._offcuts):
            spill.close()

    def _take_in(self, source: Iterator[str]) -> Iterator[str]:
        shape, shortest = self._shape, self._shape.shortest_read
        while batch := list(islice(source, _BATCH_LETTERS // shape.length + 1)):
            if shape.length > MAX_MENDED_LENGTH:
                self._counts["reads"] += len(batch)
                self._lengths.update(map(len, batch))
                continue
            reads, offcuts, primers, adapters = trim(shape, batch)
            step = len(batch) // _SAMPLE + 1
            empty = step * sum(map(lacks_insert, batch[::step])) if shape.two_sided else 0
            self._counts.update(reads=len(batch), adapters=adapters, primers=primers, empty=empty)
            self._offcuts.put(Counter(offcuts), sum(map(len, offcuts)))
            if usable := [read for read in reads if len(read) >= shortest]:
                self._lengths.update(map(len, usable))
                self.threshold = self.threshold or chance_threshold(shape, usable)
                yield from self._without_pieces(usable)

    def _without_pieces(self, reads: Sequence[str]) -> list[str]:
        """Keep the pieces, and give the other reads."""
        fitting = range((self._shape.free + 1) // 2, self._shape.longest_read + 1)
        if pieces := [read for read in reads if len(read) not in fitting]:
            self._pieces.put(Counter(pieces), sum(map(len, pieces)))
        return [read for read in reads if len(read) in fitting]


def _copies(groups: Iterable[Mapping[str, int]]) -> Iterator[str]:
    """Each read, as many times as it was read."""
    return chain.from_iterable(starmap(repeat, chain.from_iterable(g.items() for g in groups)))
