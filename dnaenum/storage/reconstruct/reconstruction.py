"""The order of the work: cheap and safe steps first, and each only on what is still unsolved.

Reads are trimmed and clustered, and each cluster gets a vote and then the pair HMM. A draft is
nearer to its reads than they are to each other, so clustering again around the drafts gathers more
of them. Reads that are no whole strand are assembled. Last come guesses near the drafts.
``Reconstruction._stages`` lists all that from top to bottom.
"""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from dnaenum._util.threads import checked_threads
from dnaenum.progress import task
from dnaenum.storage.reconstruct import candidates, clustering, consensus, debruijn
from dnaenum.storage.reconstruct.backlog import Backlog, Signs
from dnaenum.storage.reconstruct.candidates import Candidates, Check, Found, Guesses, Trials, Trust
from dnaenum.storage.reconstruct.clustering import Cluster, Effort, Search
from dnaenum.storage.reconstruct.consensus import MAX_DEPTH, Errors
from dnaenum.storage.reconstruct.shape import Shape, without_primers


class _Pass(NamedTuple):
    """One clustering, and some rounds of polishing."""

    effort: Effort
    #: Clusters with fewer distinct reads wait for a later pass.
    least_reads: int
    #: The depth and the spacing of each round. A few reads correct most of a rough draft.
    rounds: tuple[tuple[int, int], ...]


class _Stage(NamedTuple):
    """The work of one step."""

    run: Callable[[Trials], None]
    #: The calls of the check in a row that may find nothing before the stage gives up.
    patience: int = 3
    #: Whether it must be run again if the check changes, because it leaves no drafts behind.
    repeated: bool = False


#: Gives the texts to try for a batch of clusters.
_Guessing: TypeAlias = Callable[[list[Cluster]], Iterable[Guesses]]

_FIRST = _Pass(Effort(0.5, 3, 2), 3, ((8, 2), (12, 2)))
_SECOND = _Pass(Effort(1, 1, 4), 3, ((16, 2), (MAX_DEPTH, 3)))
_THOROUGH = _Pass(clustering.THOROUGH, 2, ((24, 2), (MAX_DEPTH, 3), (MAX_DEPTH, 6)))
#: Thorough passes go on while they gain something, but no more than so many.
_MAX_THOROUGH = 12
#: In each round of assembly, k is so many bits more than it takes to number the letters read.
#: A long k-mer keeps strands apart, and a short one bridges small overlaps and frequent errors.
_ASSEMBLY_BITS = (14, 8, 4)
#: Assembly comes at once if reads of a wrong length hold this share of all the letters, and at the
#: end if they hold this share of the unexplained ones. Whole reads gain nothing from it.
_EARLY_MISFITS, _LATE_MISFITS = 0.5, 0.1
#: With no more unsolved clusters than this, their reads are tried in both directions, and the lone
#: ones share so many further guesses. That finds two errors in a short strand, in half a second.
_FEW_CLUSTERS, _LAST_GUESSES = 20, 100_000
#: Letters of reads that are taken in before any consensus, however deep the clusters are.
_LEAST_INSTALMENT = 2**23


class Reconstruction:
    """The search for the strands of some reads, a step at a time. Equal reads give equal steps.

    The reads are taken lazily, and only once. The ``known`` strands are not looked for.
    """

    def __init__(
        self, shape: Shape, reads: Iterable[str], known: Iterable[str] = (), threads: int = 1
    ) -> None:
        self._shape, self._threads = shape, checked_threads(threads)
        #: For each solved strand, the text that its reads are like.
        self._solved = {strand: without_primers(shape, strand) for strand in known}
        self._backlog, self._flanks = Backlog(shape, reads), candidates.Flanks(shape)
        #: The errors in the reads of solved strands.
        self._errors = Errors()
        self._plan = self._stages()
        #: The check that the drafts failed, the stages to run if it changes, and those now due.
        self._check: Check | None = None
        self._retries: list[_Stage] = []
        self._due: list[_Stage] = []

    def step(self, check: Check) -> Found | None:
        """Do the next piece of work with that check, or give ``None`` if none is left.

        If the check is not equal to the last one, what failed is first tried again.
        """
        self._check = self._check or check
        if self._retries and check != self._check:
            self._check, self._due, self._retries = check, self._retries, []
        retrying = bool(self._due)
        if (stage := self._due.pop() if retrying else next(self._plan, None)) is None:
            return None
        trials = Trials(self._shape, check, self._solved, stage.patience)
        stage.run(trials)
        self._solved |= {strand: text for strand, (text, _) in trials.passed.items()}
        found = trials.found
        if found.failed and not retrying:
            drafts = self._guessing(_drafts, self._flanks.likely, 3)
            self._retries = [stage, drafts] if stage.repeated else [drafts]
        return found

    @property
    def error_rate(self) -> float | None:
        """Edits a letter between the reads and their strands, or drafts if most reads have one."""
        grouped = 4 * self._backlog.reads_in_clusters(3) > 3 * self._backlog.taken
        errors = self._measured() if grouped and not self._solved else self._errors
        return errors.rate if errors.letters > 4 * self._shape.free else None

    def signs(self) -> Signs:
        """The facts so far. They are complete once ``step`` has given ``None``."""
        return self._backlog.signs(len(self._solved), self.error_rate)

    def close(self) -> None:
        """End the work, and delete any temporary files."""
        self._plan.close()
        self._due, self._retries = [], []
        self._backlog.close()

    def _stages(self) -> Generator[_Stage, None, None]:
        """The whole plan. Each stage is run before the next is chosen."""
        backlog, first = self._backlog, list(islice(self._backlog.fresh, 1))
        assembled = None  # The number of solved strands when assembly last ended.
        while True:  # One instalment of reads each time round.
            yield _Stage(partial(self._cluster, _FIRST.effort, chain(first, backlog.fresh)))
            misfits = backlog.misfit_share(self._measured().rate)
            if misfits * backlog.unexplained_share > _EARLY_MISFITS:
                yield from self._assembly()
                assembled = len(self._solved)
            yield from self._polishing(_FIRST)
            if related := self._reads_are_related():
                yield from self._pass(_SECOND)
            if not (first := list(islice(backlog.fresh, 1))):
                break
        for _ in range(_MAX_THOROUGH if related else 0):
            yield self._guessing(partial(self._likeliest, 100, Trust.EDITED), self._flanks.usual, 4)
            strands, gathered = len(self._solved), backlog.reads_in_clusters(6)
            yield from self._pass(_THOROUGH)
            if len(self._solved) == strands and backlog.reads_in_clusters(6) <= 1.1 * gathered:
                break
        strands = len(self._solved)
        if strands != assembled and backlog.misfit_share(self._measured().rate) > _LATE_MISFITS:
            yield from self._assembly()
            if len(self._solved) > strands:
                yield from self._pass(_THOROUGH)
        yield from self._last_resorts()

    def _pass(self, plan: _Pass) -> Iterator[_Stage]:
        if self._backlog.sizes:
            yield _Stage(partial(self._cluster, plan.effort, iter(())))
            yield from self._polishing(plan)

    def _polishing(self, plan: _Pass) -> Iterator[_Stage]:
        for depth, spacing in plan.rounds:
            yield _Stage(partial(self._polish, plan.least_reads, depth, spacing))

    def _assembly(self) -> Iterator[_Stage]:
        """Rounds with ever shorter k-mers, each on what the solved strands leave of the reads."""
        shape, backlog, subtracted = self._shape, self._backlog, 0
        letter_bits = math.log2(len(shape.alphabet))
        for bits in (*_ASSEMBLY_BITS, None):  # The last time round only subtracts.
            if backlog.letters and len(self._solved) > subtracted:
                subtracted, search = len(self._solved), self._search(Effort(0.1, 1, 1))
                strands = [without_primers(shape, strand) for strand in self._solved]
                backlog.subtract(clustering.Index(search, strands))
            if bits is None or backlog.letters < shape.free:
                return
            wanted = min(math.log2(backlog.letters) + bits, 62) / letter_bits
            k = min(max(int(wanted), 1), (shape.free + 1) // 2)
            graph = debruijn.build_graph(shape, backlog.all_reads(), k)
            if len(graph.nodes):
                yield _Stage(partial(self._assemble, graph), 6, repeated=True)

    def _last_resorts(self) -> Iterator[_Stage]:
        shape, flanks = self._shape, self._flanks

        def reads(clusters: list[Cluster]) -> Iterator[Guesses]:
            return ((n, cluster.reads, Trust.READ) for n, cluster in enumerate(clusters))

        def completions(clusters: list[Cluster]) -> Iterator[Guesses]:
            # These are shown even if they fail, since every read may have the same gap.
            for n, cluster in enumerate(clusters):
                yield n, candidates.completions(shape, next(iter(cluster.reads))), Trust.CONSENSUS

        few = 0 < (unsolved := self._backlog.sizes.total()) <= _FEW_CLUSTERS
        flanks.learn([], either_way=few)
        yield self._guessing(reads, flanks.likely, 10)
        yield self._guessing(completions, flanks.likely, 4)._replace(repeated=True)
        yield self._guessing(_drafts, flanks.every, 10)._replace(repeated=True)
        # A lone read is taken to have one error, so about as many texts are tried as edits exist.
        edits = 2 * len(shape.alphabet) * shape.free
        lone = partial(self._likeliest, edits, Trust.EDITED, lone=True)
        yield self._guessing(lone, flanks.usual, 20 if self._solved else 1)
        several = partial(self._likeliest, max(4000, edits), Trust.GUESSED)
        yield self._guessing(several, flanks.usual, 10 if self._solved else 1)
        if few and self._solved:
            deep = partial(self._likeliest, _LAST_GUESSES // unsolved, Trust.GUESSED, lone=True)
            yield self._guessing(deep, flanks.usual, 10)

    def _cluster(self, effort: Effort, fresh: Iterator[str], trials: Trials) -> None:
        """Cluster the unsolved reads and an instalment of fresh ones, and let new clusters vote.

        An instalment ends once the clusters are deep. It is at least as large as all the earlier
        ones together, so that reads which stay unsolved are clustered only a few times.
        """
        shape, backlog, solved = self._shape, self._backlog, dict.fromkeys(self._solved.values())
        drafts = [cluster.draft for cluster in backlog.clusters() if len(cluster.reads) > 2]
        threshold = clustering.narrowed(backlog.threshold, self._errors.rate)
        search = Search(shape, effort, threshold, self._threads)
        work = clustering.Clustering(search, list(solved), drafts)
        old, least = backlog.clustered_reads(), 2 * backlog.taken
        with task("clustering reads", None) as advance:
            while work.add(old, advance):
                pass
            while work.add(fresh, advance):
                if work.is_deep and backlog.taken > max(least, _LEAST_INSTALMENT // shape.length):
                    break

        def voted(clusters: list[Cluster]) -> list[Cluster]:
            known = {n: c.draft for n, c in enumerate(clusters) if c.draft in solved}
            clusters = self._without(clusters, known)
            new = [n for n, c in enumerate(clusters) if len(c.reads) > 2 and c.draft in c.reads]
            texts = consensus.vote(shape, [clusters[n] for n in new])
            for n, text in zip(new, texts, strict=True):
                clusters[n] = Cluster(text, clusters[n].reads)
            return self._tried(trials, clusters, _drafts(clusters), self._flanks.likely)

        backlog.replace("taking the consensus", map(voted, work.clusters()))

    def _polish(self, least_reads: int, depth: int, spacing: int, trials: Trials) -> None:
        """One round of the pair HMM on the drafts that may still gain from it."""
        channel = self._measured().channel

        def is_due(cluster: Cluster) -> bool:
            return min(len(cluster.reads), depth) >= max(least_reads, cluster.polished + 1)

        def polished(clusters: list[Cluster]) -> list[Cluster]:
            due, others = list(filter(is_due, clusters)), [c for c in clusters if not is_due(c)]
            texts = consensus.polish(self._shape, channel, due, depth, spacing, self._threads)
            due = [
                Cluster(text, reads, depth if text == draft else 0)
                for text, (draft, reads, _) in zip(texts, due, strict=True)
            ]
            changed = ((n, [c.draft], Trust.CONSENSUS) for n, c in enumerate(due) if not c.polished)
            return self._tried(trials, due + others, changed, self._flanks.likely)

        self._backlog.replace("taking the consensus", map(polished, self._backlog.batches()))

    def _assemble(self, graph: debruijn.DeBruijnGraph, trials: Trials) -> None:
        def trying(seeds: Iterator[tuple[int, list[str]]], best: bool) -> dict[int, str]:
            # A caller whose check has passed nothing must see the failures, to learn from them.
            trust = Trust.CONSENSUS if best or not self._solved else Trust.EDITED
            return trials.run(((n, texts, trust) for n, texts in seeds), self._flanks.every)

        debruijn.assemble(graph, trying, self._threads)

    def _guessing(self, guess: _Guessing, placing: candidates.Placing, patience: int) -> _Stage:
        """The stage that tries some texts for each cluster, at the offsets from ``placing``."""

        def run(trials: Trials) -> None:
            left = (self._tried(trials, c, guess(c), placing) for c in self._backlog.batches())
            self._backlog.replace("checking candidates", left)

        return _Stage(run, patience)

    def _likeliest(
        self, count: int, trust: Trust, clusters: list[Cluster], *, lone: bool = False
    ) -> Iterator[Guesses]:
        """So many texts near each draft, for the clusters of one distinct read or of several."""
        shape, channel = self._shape, self._measured().channel
        numbers = [n for n, cluster in enumerate(clusters) if (len(cluster.reads) == 1) == lone]
        batches = consensus.hmm_batches(shape, channel, [clusters[n] for n in numbers], MAX_DEPTH)
        gains = (consensus.edit_gains(shape, channel, batch, MAX_DEPTH) for batch in batches)
        for n, own in zip(numbers, chain.from_iterable(gains), strict=True):
            draft, wanted = clusters[n].draft, self._flanks.by_length
            yield n, candidates.likeliest(draft, shape.alphabet, own, wanted, count), trust

    def _tried(
        self,
        trials: Trials,
        clusters: list[Cluster],
        guesses: Iterable[Guesses],
        placing: candidates.Placing,
    ) -> list[Cluster]:
        """The clusters that the guesses leave unsolved."""
        return self._without(clusters, trials.run(guesses, placing, self._flanks))

    def _without(self, clusters: list[Cluster], solved: Mapping[int, str]) -> list[Cluster]:
        """The unsolved clusters, and the outliers of the solved ones, whose errors are counted."""
        done = [Cluster(text, clusters[n].reads) for n, text in sorted(solved.items())]
        far = clustering.outliers(self._search(_FIRST.effort), done, self._errors.rate)
        self._errors.add(done)
        # What looked like a long flank may be a further strand.
        self._backlog.keep_as_pieces(c for c in done if len(c.draft) >= 1.9 * self._shape.free)
        return [cluster for n, cluster in enumerate(clusters) if n not in solved] + far

    def _search(self, effort: Effort) -> Search:
        return Search(self._shape, effort, self._backlog.threshold, self._threads)

    def _measured(self) -> Errors:
        """The errors against solved strands, or against drafts while those are few."""
        if self._errors.letters >= 100 * self._shape.free:
            return self._errors
        # Pieces that overlap only in part would look like whole reads with many errors.
        clusters, shortest = next(self._backlog.batches(), []), 0.8 * self._shape.free
        errors = Errors([c for c in clusters if c.size > 2 and len(c.draft) >= shortest])
        return errors if errors.letters > self._errors.letters else self._errors

    def _reads_are_related(self) -> bool:
        """Whether it is worth looking harder. Junk would cost the most, and give nothing."""
        lone, pairs = self._backlog.sizes[1], self._backlog.sizes[2]
        by_chance = self._backlog.reads_in_clusters(3) < lone // 20 and pairs < lone // 4
        return bool(self._solved) or not by_chance


def _drafts(clusters: list[Cluster]) -> Iterator[Guesses]:
    for n, (draft, reads, _) in enumerate(clusters):
        yield n, [draft], Trust.READ if draft in reads else Trust.CONSENSUS


class Mender:
    """Turns damaged reads into rounds of candidate strands. Equal reads give equal rounds.

    Args:
        shape: What the strands have in common.
        check: Takes a list of whole strands, and says for each whether it is right.
        threads: The threads to work on. The rounds do not depend on their number.

    >>> strand, shape = "ACGGTCATTGCAGATCCGTAAGCTTAGC", Shape("ACGT", 28)
    >>> reads = [strand[:place] + strand[place + 1 :] for place in (5, 12, 20)]
    >>> mender = Mender(shape, lambda strands: [each == strand for each in strands])
    >>> [found.trust.name for found in mender.rounds(reads) if strand in found.strands]
    ['CONSENSUS']
    """

    def __init__(self, shape: Shape, check: Check, threads: int = 1) -> None:
        self._shape, self._check, self._threads = shape, check, threads
        self._work = Reconstruction(shape, (), (), threads)

    def rounds(
        self, reads: Iterable[str], known: Iterable[str] = ()
    ) -> Generator[Candidates, None, None]:
        """Candidates for the strands that are not ``known``. Stop when there are enough."""
        self._work = Reconstruction(self._shape, reads, known, self._threads)
        with closing(self._work) as work:
            # A check that has passed nothing may be learning from the rounds, so it counts as new.
            passing = False
            while (
                found := work.step(self._check if passing else partial(self._check))
            ) is not None:
                passing = passing or bool(found.passed)
                yield from found.passed + found.failed

    @property
    def error_rate(self) -> float | None:
        """Edits a letter between the reads and their strands, if that is known."""
        return self._work.error_rate

    def signs(self) -> Signs:
        """The facts about the reads so far."""
        return self._work.signs()

    def cause(self) -> str | None:
        """Why strands are missing, as a clause, if the facts settle it."""
        return self.signs().cause(self._shape)
