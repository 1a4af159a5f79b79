"""Trace reconstruction: finding the text that a cluster's noisy reads came from.

There are two methods. ``vote`` is bitwise majority alignment (Batu, Kannan, Khanna and McGregor,
SODA 2004) with a look ahead. It is cheap, and settles most clusters where errors are few.

``polish`` climbs to the text under which the reads are likeliest. A forward and a backward pass of
a pair HMM sum over all alignments of a read with the draft. An edit of the draft changes one row,
so the two passes give the read's likelihood under every single edit at once. The best are made.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from dnaenum._util.threads import ordered_map
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_MENDED_LENGTH, require_within
from dnaenum.storage.reconstruct.clustering import Cluster
from dnaenum.storage.reconstruct.shape import Floats, Integers, Shape, random_distance

#: The most reads of a cluster that vote, and that are polished with. More add time and little else.
_VOTERS, MAX_DEPTH = 20, 48
#: Clusters that vote side by side, and cells of the HMM that are filled together. With fewer, the
#: time goes to calling numpy; with more, the arrays leave the processor's cache.
_VOTE_BATCH, _BATCH_CELLS, _LEAST_BATCH = 1024, 3 * 10**6, 24
#: A read that is outvoted moves on by one of these: after a substitution, a deletion, an insertion,
#: two deletions or two insertions. The rarer ones must match the letters ahead by so much better.
_MOVES, _MOVE_COSTS = np.array([[1, 0, 2, -1, 3], [0, 0, 2, 6, 8]])[:, :, None]
#: The weight of a match at each of the next letters. One product adds them up in its top byte.
_AHEAD = np.uint64(0x04_04_03_03_02_02_01_00)
#: If more of its votes than this are outvoted, a cluster has lost its alignment.
_MAX_DISSENT = 0.25
#: No one read, which may be of another strand, outweighs these odds.
_MAX_ODDS = 1e6
#: The odds that a read starts, or ends, at a given other place than the draft does.
_RAGGED = 0.01
#: The widest band, and the columns added for a burst of deletions. Time grows with the width.
_MAX_BAND, _MAX_BURST = 64, 8
#: Rows between rescalings, which keep the numbers in the range of a float32.
_RESCALE = 4
_TINY = np.float32(1e-18)
#: Errors are counted on a sample of so many clusters, and of so many reads of each.
_SAMPLE_CLUSTERS, _SAMPLE_READS = 200, 8
#: Errors are counted between the first and the last run of so many matching letters.
_ANCHOR = 6
#: A long strand is polished in windows of so many letters, which keeps the band narrow.
_WINDOW = 200


class Channel(NamedTuple):
    """Chances of error for each letter of a strand."""

    substitution: float
    deletion: float
    insertion: float


class Errors:
    """A running count of the edits that turn drafts into their reads."""

    def __init__(self, clusters: Sequence[Cluster] = ()) -> None:
        self._edits = Counter[str]()
        self.letters = 0
        self.add(clusters)

    def add(self, clusters: Sequence[Cluster]) -> None:
        """Count an even sample, weighted to stand for all."""
        step = len(clusters) // _SAMPLE_CLUSTERS + 1
        for draft, reads, _ in clusters[step // 2 :: step]:
            skip = len(reads) // _SAMPLE_READS + 1
            for number, (read, copies) in enumerate(reads.items()):
                if copies > 1 or number % skip == 0:
                    self._count(draft, read, step * (skip if copies == 1 else copies))

    def _count(self, draft: str, read: str, weight: int) -> None:
        """What lies outside the anchors may be a flank or a broken end, and is no error."""
        edits = list(Levenshtein.editops(draft, read))
        places = [0, *(edit.src_pos for edit in edits), len(draft)]
        if runs := [n for n, (start, end) in enumerate(pairwise(places)) if end - start > _ANCHOR]:
            self.letters += weight * max(places[runs[-1] + 1] - places[runs[0]] - 2 * _ANCHOR, 1)
            for edit in edits[runs[0] : runs[-1]]:
                self._edits[edit.tag] += weight

    @property
    def rate(self) -> float | None:
        """Edits a letter."""
        return self._edits.total() / self.letters if self.letters else None

    @property
    def channel(self) -> Channel:
        """The rates, kept away from 0 and 1 so that no read is impossible."""
        counts = (self._edits[kind] for kind in ("replace", "delete", "insert"))
        return Channel(*(min(max(count / (self.letters or 1), 0.002), 0.25) for count in counts))


def vote(shape: Shape, clusters: Sequence[Cluster]) -> list[str]:
    """The majority text of each cluster, or its draft if the reads do not stay aligned.

    It is many short calls of numpy, which threads only slow down.
    """
    if len(shape.alphabet) > 254:  # A letter must fit in a byte, beside two marks.
        return [cluster.draft for cluster in clusters]
    batches = (clusters[n : n + _VOTE_BATCH] for n in range(0, len(clusters), _VOTE_BATCH))
    return [text for batch in batches for text in _vote(shape, batch)]


def _vote(shape: Shape, clusters: Sequence[Cluster]) -> list[str]:
    """Each read has a cursor. The letters under the cursors vote, and so do the seven after."""
    groups = [list(islice(cluster.reads, _VOTERS)) for cluster in clusters]
    q, depth = len(shape.alphabet), max(map(len, groups))
    codes, sizes = shape.codes([g[n] if n < len(g) else "" for n in range(depth) for g in groups])
    result = np.empty((codes.shape[1] + 3, len(groups)), np.uint8)
    # The number q votes for the end of the text, and q + 1 fills the rows that have no read.
    codes = np.pad(codes, ((0, 0), (1, 12)), constant_values=q)
    codes[sizes == 0] = q + 1
    words = np.ndarray(codes.size - 7, "<u8", codes.data, strides=(1,))
    starts = np.arange(len(codes)) * codes.shape[1] + 1
    cursors, ends, present = starts.copy(), starts + sizes, (sizes > 0).reshape(depth, -1)
    dissent = np.zeros(len(codes), np.int64)
    for winners in result:
        seen = words[cursors].view(np.uint8).reshape(depth, -1)
        best = np.zeros(seen.shape[1], np.uint16)  # The high byte counts votes for the low byte.
        for letter in range(q + 1):
            votes = (seen == letter).view(np.uint8).sum(axis=0, dtype=np.uint8)
            np.maximum(best, votes.astype(np.uint16) << 8 | letter, out=best)
        majority = best.astype(np.uint8)
        winners[:] = majority[::8]
        losers = np.flatnonzero((seen[:, ::8] != winners) & present)
        ahead = majority.view("<u8")[losers % len(groups)] >> np.uint64(8)
        equal = (words[cursors[losers] + _MOVES] ^ ahead).view(np.uint8) == 0
        scores = (equal.view("<u8") * _AHEAD >> np.uint64(56)).astype(np.int64) - _MOVE_COSTS
        cursors[losers] += _MOVES[scores.argmax(axis=0), 0] - 1
        dissent[losers] += 1
        np.clip(cursors + 1, starts, ends, out=cursors)
    lost = (dissent - _MAX_DISSENT * sizes).reshape(depth, -1).sum(axis=0) > 0
    voted = zip(clusters, shape.texts(result.T), lost.tolist(), strict=True)
    return [cluster.draft if astray or not text else text for cluster, text, astray in voted]


def polish(
    shape: Shape,
    channel: Channel,
    clusters: Sequence[Cluster],
    depth: int,
    spacing: int,
    threads: int = 1,
) -> list[str]:
    """Each draft with the edits that make the first ``depth`` reads of its cluster likelier.

    Edits within ``spacing`` places often correct the same fault, so only the best of them is made.
    """

    def job(batch: Sequence[Cluster]) -> list[str]:
        gains = edit_gains(shape, channel, batch, depth)
        q, best, edits = len(shape.alphabet), gains.max(axis=2), gains.argmax(axis=2)
        chosen = best > 0.01
        for gap in range(1, spacing + 1):
            chosen[:, gap:] &= best[:, gap:] > best[:, :-gap]
            chosen[:, :-gap] &= best[:, :-gap] >= best[:, gap:]
        # Each place has room for an inserted letter and its own. The number q is no letter.
        drafts, cells = [cluster.draft for cluster in batch], np.full((*edits.shape, 2), q)
        cells[:, :-1, 1] = shape.codes(drafts)[0]
        cells[:, :, 1] = np.where(chosen & (edits <= q), edits, cells[:, :, 1])
        cells[:, :, 0] = np.where(chosen & (edits > q), edits - q - 1, q)
        texts = shape.texts(cells.reshape(len(batch), -1))
        return [text or draft for text, draft in zip(texts, drafts, strict=True)]

    parts = ordered_map(job, hmm_batches(shape, channel, clusters, depth), threads)
    return list(chain.from_iterable(parts))


def hmm_batches(
    shape: Shape, channel: Channel, clusters: Sequence[Cluster], depth: int
) -> Iterator[Sequence[Cluster]]:
    """The clusters in order, as many at a time as ``edit_gains`` should take."""
    width = band_width(shape.free, channel) + 2 * len(shape.alphabet)
    start = reads = longest = 0
    for end, cluster in enumerate(clusters, 1):
        reads += min(len(cluster.reads), depth)
        longest = max(longest, len(cluster.draft))
        full = reads * longest * width >= _BATCH_CELLS and reads >= _LEAST_BATCH
        if full or end == len(clusters):
            yield clusters[start:end]
            start, reads, longest = end, 0, 0


def edit_gains(shape: Shape, channel: Channel, clusters: Sequence[Cluster], depth: int) -> Floats:
    """The gain in log-likelihood of the first ``depth`` reads, by cluster, place and edit.

    Edits are numbered as in ``edit_odds``. Of those that give the same text, one has a gain, and
    the others have minus infinity.
    """
    q, drafts = len(shape.alphabet), [cluster.draft for cluster in clusters]
    members = [list(islice(cluster.reads.items(), depth)) for cluster in clusters]
    sizes = np.array(list(map(len, members)))
    reads, copies = zip(*chain.from_iterable(members), strict=True)
    odds = edit_odds(shape, channel, drafts, np.arange(len(drafts)).repeat(sizes), reads)
    logs = np.log(odds.clip(1 / _MAX_ODDS, _MAX_ODDS, out=odds), out=odds)
    # Equal reads are often copies of one damaged molecule, so they count for less.
    logs *= np.sqrt(copies, dtype=np.float32)
    gains: Floats = np.add.reduceat(logs, sizes.cumsum() - sizes, axis=2).transpose(2, 0, 1).copy()
    # Each further letter makes a text q times less likely beforehand.
    gains[:, :, q] += math.log(q)
    gains[:, :, q + 1 :] -= math.log(q)
    gains[_idle(shape, drafts)] = -np.inf
    return gains


def _idle(shape: Shape, drafts: Sequence[str]) -> NDArray[np.bool_]:
    """The edits that change nothing, lie past the end, or equal one further left in a run."""
    q = len(shape.alphabet)
    codes, sizes = shape.codes(drafts)
    padded = np.pad(codes, ((0, 0), (1, 1)), constant_values=q)[:, :, None]
    before, here, letters = padded[:, :-1], padded[:, 1:], np.arange(q)
    idle = np.concatenate([here == letters, (here == before) & (here < q), before == letters], 2)
    beyond = np.arange(idle.shape[1]) - sizes[:, None]
    idle[beyond > 0] = True
    idle[beyond == 0, : q + 1] = True
    return idle


def band_width(length: int, channel: Channel) -> int:
    """The columns of the band. Insertions and deletions move an alignment like a random walk."""
    return min(6 + int(3 * math.sqrt(length * (channel.deletion + channel.insertion))), _MAX_BAND)


def edit_odds(
    shape: Shape, channel: Channel, drafts: Sequence[str], owners: Integers, reads: Sequence[str]
) -> Floats:
    """P(read | edited draft) / P(read | draft), by place, edit and read.

    Read ``r`` belongs to draft ``owners[r]``. With q letters, edit c < q puts letter c at the
    place, edit q deletes the letter there, and edit q + 1 + c inserts letter c before it. Entries
    past the end of a draft mean nothing.
    """
    model = _PairHMM(shape, channel, drafts, owners, reads)
    return model.forward(model.backward())


class _PairHMM:
    """The banded forward and backward passes of a pair HMM, for a batch of reads.

    The channel deletes, substitutes or copies each letter of the draft, and inserts letters between
    them. Chances are divided by those of random letters. Reads are on the last axis of each array.

    Row i is the state after i letters of the draft, and a column is a place in the read.
    Row i has the ``width`` columns from ``lefts[i]`` on. Each read is shifted so that its two ends
    are equally far from the middle of that band.
    """

    def __init__(
        self,
        shape: Shape,
        channel: Channel,
        drafts: Sequence[str],
        owners: Integers,
        reads: Sequence[str],
    ) -> None:
        self.letters = q = len(shape.alphabet)
        self.deletion, self.insertion = channel.deletion, channel.insertion
        self.miss = channel.substitution * q / (q - 1)
        self.bonus = (1 - channel.substitution - channel.deletion) * q - self.miss

        codes, sizes = shape.codes(drafts)
        self.drafts, self.sizes = np.ascontiguousarray(codes[owners].T), sizes[owners]
        self.rows = len(self.drafts) + 1
        codes, sizes = shape.codes(reads)
        slope = min(max(float(np.median(sizes / self.sizes)), 0.5), 1.5)
        lefts = np.rint(np.arange(self.rows + 1) * slope).astype(np.intp)
        self.lefts = lefts.tolist()
        # A burst of deletions takes a read further than the rates explain.
        usual, gaps = band_width(self.rows, channel), sizes - lefts[self.sizes]
        self.width = min(max(int(abs(gaps).max()) + 4, usual), usual + _MAX_BURST)
        self.starts = (self.width - gaps) // 2
        self.ends = self.starts + gaps

        columns = np.full((lefts[-1] + self.width, len(reads)), q, codes.dtype)
        for start in np.unique(self.starts).tolist():
            shifted = np.flatnonzero(self.starts == start)
            part = codes[shifted, max(-start, 0) : max(len(columns) - start, 0)].T
            columns[max(start, 0) : max(start, 0) + len(part), shifted] = part
        # An unknown letter, like the room beyond a read's ends, is each letter in equal parts.
        unknown = (columns == q) * np.float32(1 / q)
        self.seen = np.stack([(columns == letter) + unknown for letter in range(q)])
        self.columns, self.floor = columns, self.miss + self.bonus * unknown
        self.emissions = np.empty((self.rows - 1, self.width, len(reads)), np.float32)

    def backward(self) -> Floats:
        """The odds of the rest of each read, from each cell, with two empty cells either side."""
        width, lefts = self.width, self.lefts
        after = np.zeros((self.rows + 1, width + 4, len(self.sizes)), np.float32)
        last_rows = set(self.sizes.tolist())
        for row in reversed(range(self.rows)):
            cells = after[row, 2:-2]
            if row < self.rows - 1:
                band, emission = slice(lefts[row], lefts[row] + width), self.emissions[row]
                np.multiply(
                    self.columns[band] == self.drafts[row], np.float32(self.bonus), out=emission
                )
                emission += self.floor[band]
                stay, step = self._below(after, row)
                np.multiply(emission, step, out=cells)
                cells += self.deletion * stay
            if row in last_rows:
                ending = self.sizes == row
                cells[:, ending] = self._edge(self.ends[ending])
            self._insert(cells[::-1])
            if row % _RESCALE == 0:
                _rescale(cells)
        return after

    def forward(self, after: Floats) -> Floats:
        q, width, lefts = self.letters, self.width, self.lefts
        odds = np.ones((self.rows, 2 * q + 1, len(self.sizes)), np.float32)
        padded = np.zeros((width + 4, len(self.sizes)), np.float32)
        cells = self._edge(self.starts)
        for row in range(self.rows):
            seen = self.seen[:, lefts[row] : lefts[row] + width]
            stay, step = self._below(after, row)
            whole, skipped = _dot(cells, after[row, 2:-2]), _dot(cells, stay)
            self._insert(cells)
            inserted = self._emitted(cells * after[row, 3:-1], seen)
            odds[row, q + 1 :] = inserted / whole + self.deletion
            if row == self.rows - 1:
                break
            emitted, dropped = cells * self.emissions[row], self.deletion * skipped
            whole = _dot(emitted, step) + dropped
            odds[row, :q] = (self._emitted(cells * step, seen) + dropped) / whole
            odds[row, q] = skipped / whole

            padded[0] = 0
            padded[1 : width + 1] = emitted
            padded[:width] += self.deletion * cells
            shift = lefts[row + 1] - lefts[row]
            cells = padded[shift : shift + width].copy()
            if row % _RESCALE == 0:
                _rescale(cells)
        return odds

    def _below(self, after: Floats, row: int) -> tuple[Floats, Floats]:
        """The next row's cells in the same columns as this row's, and in the columns after."""
        first = 2 - (self.lefts[row + 1] - self.lefts[row])
        cells = after[row + 1, first : first + self.width + 1]
        return cells[:-1], cells[1:]

    def _edge(self, places: Integers) -> Floats:
        exact = np.arange(self.width)[:, None] == places
        return np.where(exact, np.float32(1), np.float32(_RAGGED))

    def _insert(self, cells: Floats) -> None:
        """Allow up to three inserted letters."""
        cells[1:] += self.insertion * cells[:-1]
        cells[2:] += self.insertion**2 * cells[:-2]

    def _emitted(self, paths: Floats, seen: Floats) -> Floats:
        """The odds of the paths, if each letter in turn emits the read's letter on them."""
        hits: Floats = np.einsum("wr,cwr->cr", paths, seen)
        odds: Floats = self.bonus * hits + self.miss * hits.sum(axis=0)
        return odds


def _dot(left: Floats, right: Floats) -> Floats:
    total: Floats = np.einsum("wr,wr->r", left, right)
    return total + _TINY**2


def _rescale(cells: Floats) -> None:
    cells *= 1 / (cells.max(axis=0) + _TINY)
    cells += _TINY


def strand_consensus(reads: Sequence[str], alphabet: str) -> str:
    """The consensus of reads of one strand of unknown length. It may face either way.

    The read that is nearest to the others is the first draft. The reads are cut into windows along
    their alignments with it, and each window is polished, with the cuts moved in every round.
    """
    if not (reads := [read for read in reads if read]):
        raise ParameterError("a consensus needs at least one read")
    length = median_low(map(len, reads))
    require_within("the length of a strand to mend", length, MAX_MENDED_LENGTH)
    shape = Shape(alphabet, length)

    def facing(read: str, draft: str) -> tuple[float, str]:
        sides = [read, shape.turned(read)] if shape.two_sided else [read]
        return min((Levenshtein.normalized_distance(side, draft), side) for side in sides)

    chosen = sorted(reads, key=lambda read: abs(len(read) - length))[: 2 * MAX_DEPTH]
    draft = min(chosen[:5], key=lambda read: sum(facing(other, read)[0] for other in chosen[:9]))
    nearest = sorted(facing(read, draft) for read in chosen)[:MAX_DEPTH]
    threshold = 0.85 * random_distance(len(alphabet), length)[0]
    kept, calm = [read for distance, read in nearest if distance <= threshold], 0
    for turn in range(12):
        cuts = [
            0,
            *range(_WINDOW // 2 * (1 + turn % 2), len(draft) - _WINDOW // 4, _WINDOW),
            len(draft),
        ]
        columns = zip(*(_windows(draft, read, cuts) for read in [draft, *kept]), strict=True)
        windows = [Cluster(own, Counter(parts)) for own, *parts in columns]
        channel = Errors(windows).channel
        before, draft = draft, "".join(polish(shape, channel, windows, MAX_DEPTH, 2 + turn // 2))
        if (calm := calm + 1 if draft == before else 0) == 2:
            break
    return draft


def _windows(draft: str, read: str, cuts: list[int]) -> list[str]:
    """The read, cut where it is aligned with those places of the draft."""
    blocks = [(0, 0), *((b.a, b.b) for b in Levenshtein.editops(draft, read).as_matching_blocks())]
    starts, places = np.array(blocks).T
    last = starts.searchsorted(cuts[1:-1], side="right") - 1
    inner = np.minimum(places[last] + cuts[1:-1] - starts[last], places[last + 1]).astype(int)
    return [read[start:end] for start, end in pairwise([0, *inner.tolist(), len(read)])]
