"""Climbing from a draft to the text under which a cluster's reads are likeliest."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from dnaenum.progress import task
from dnaenum.reads.channel import Channel
from dnaenum.reads.clusters import Cluster
from dnaenum.reads.likelihood import band_width, edit_odds
from dnaenum.reads.shape import Floats, Shape

#: More reads of one strand add time and next to no certainty.
_MAX_READS = 48
_BATCH_CELLS = 3 * 10**6
#: No one read, which may be a stranger, outweighs these odds.
_MAX_ODDS = 1e4


def edit_gains(
    shape: Shape, channel: Channel, clusters: Sequence[Cluster]
) -> Iterator[tuple[list[Cluster], Floats]]:
    """Batches of the clusters, with the gain in log-likelihood by cluster, place and edit.

    Edits are numbered as in ``edit_odds``. Of those that give the same text, one has a gain, and
    the others have minus infinity.
    """
    q = len(shape.alphabet)
    for batch in _batches(clusters, band_width(shape.free, channel) + 2 * q):
        members = [list(islice(cluster.reads.items(), _MAX_READS)) for cluster in batch]
        sizes = np.array(list(map(len, members)))
        reads, copies = zip(*(member for group in members for member in group), strict=True)
        drafts = [cluster.draft for cluster in batch]
        odds = edit_odds(shape, channel, drafts, np.arange(len(batch)).repeat(sizes), reads)
        logs = np.log(odds.clip(1 / _MAX_ODDS, _MAX_ODDS, out=odds), out=odds)
        # Equal reads are often copies of one damaged molecule, so they count for less.
        logs *= np.sqrt(copies, dtype=np.float32)
        gains = np.add.reduceat(logs, sizes.cumsum() - sizes, axis=2).transpose(2, 0, 1).copy()
        # Each further letter makes a text q times less likely beforehand.
        gains[:, :, q] += math.log(q)
        gains[:, :, q + 1 :] -= math.log(q)
        gains[_idle(shape, drafts)] = -np.inf
        yield batch, gains


def _batches(clusters: Sequence[Cluster], width: int) -> Iterator[list[Cluster]]:
    batch: list[Cluster] = []
    reads = longest = 0
    for cluster in clusters:
        batch.append(cluster)
        reads += min(len(cluster.reads), _MAX_READS)
        longest = max(longest, len(cluster.draft))
        if reads * longest * width >= _BATCH_CELLS and reads >= _MAX_READS:
            yield batch
            batch, reads, longest = [], 0, 0
    if batch:
        yield batch


def _idle(shape: Shape, drafts: Sequence[str]) -> "np.typing.NDArray[np.bool_]":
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


def polish(
    shape: Shape, channel: Channel, clusters: Sequence[Cluster], spacing: int
) -> list[Cluster]:
    """Make each edit that gains more than any within ``spacing``. Gives the clusters that changed.

    Edits that are close together often mend the same fault, so only one of them is made at a time.
    """
    q, changed = len(shape.alphabet), []
    with task("taking the consensus", len(clusters)) as advance:
        for batch, gains in edit_gains(shape, channel, clusters):
            edits, best = gains.argmax(axis=2), gains.max(axis=2)
            chosen = best > 0.01
            for gap in range(1, spacing + 1):
                chosen[:, gap:] &= best[:, gap:] > best[:, :-gap]
                chosen[:, :-gap] &= best[:, :-gap] >= best[:, gap:]

            # Each place has room for an inserted letter and its own. The number q is no letter.
            cells = np.full((*edits.shape, 2), q)
            cells[:, :-1, 1] = shape.codes([cluster.draft for cluster in batch])[0]
            cells[:, :, 1] = np.where((chosen & (edits <= q)), edits, cells[:, :, 1])
            cells[:, :, 0] = np.where((chosen & (edits > q)), edits - q - 1, q)
            for cluster, draft in zip(
                batch, shape.texts(cells.reshape(len(batch), -1)), strict=True
            ):
                if draft and draft != cluster.draft:
                    cluster.draft = draft
                    changed.append(cluster)
            advance(len(batch))
    return changed
