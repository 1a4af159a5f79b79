"""Climbing from a draft to the text under which a cluster's reads are likeliest."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnaenum.progress import task
from dnaenum.storage.reconstruct.channel import Channel
from dnaenum.storage.reconstruct.clusters import Cluster
from dnaenum.storage.reconstruct.likelihood import band_width, edit_odds
from dnaenum.storage.reconstruct.shape import Floats, Shape

_BATCH_CELLS = 3 * 10**6
#: Reads in a batch of long strands. With fewer, the time goes to calling numpy.
_LEAST_BATCH = 24
#: No one read, which may be a stranger, outweighs these odds.
_MAX_ODDS = 1e6


class Step(NamedTuple):
    #: The most reads of a cluster to use. A few are enough to mend most of a rough draft.
    reads: int
    #: Edits as close as this often mend the same fault, so only the best of them is made.
    spacing: int


def edit_gains(
    shape: Shape, channel: Channel, clusters: Sequence[Cluster], depth: int
) -> Iterator[tuple[list[Cluster], Floats]]:
    """Batches of the clusters, with the gain in log-likelihood by cluster, place and edit.

    It uses ``depth`` reads of each. Edits are numbered as in ``edit_odds``. Of those that give the
    same text, one has a gain, and the others have minus infinity.
    """
    q = len(shape.alphabet)
    for batch in _batches(clusters, depth, band_width(shape.free, channel) + 2 * q):
        members = [list(islice(cluster.reads.items(), depth)) for cluster in batch]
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


def _batches(clusters: Sequence[Cluster], depth: int, width: int) -> Iterator[list[Cluster]]:
    batch: list[Cluster] = []
    reads = longest = 0
    for cluster in clusters:
        batch.append(cluster)
        reads += min(len(cluster.reads), depth)
        longest = max(longest, len(cluster.draft))
        if reads * longest * width >= _BATCH_CELLS and reads >= _LEAST_BATCH:
            yield batch
            batch, reads, longest = [], 0, 0
    if batch:
        yield batch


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


def polish(
    shape: Shape, channel: Channel, clusters: Sequence[Cluster], step: Step
) -> list[Cluster]:
    """Make the edits that gain most in their neighbourhood. Gives the clusters that changed."""
    changed = []
    with task("taking the consensus", len(clusters)) as advance:
        for batch, gains in edit_gains(shape, channel, clusters, step.reads):
            best = gains.max(axis=2)
            chosen = best > 0.01
            for gap in range(1, step.spacing + 1):
                chosen[:, gap:] &= best[:, gap:] > best[:, :-gap]
                chosen[:, :-gap] &= best[:, :-gap] >= best[:, gap:]
            changed += _edit(shape, batch, gains, chosen)
            advance(len(batch))
    return changed


def _edit(
    shape: Shape, clusters: list[Cluster], gains: Floats, chosen: NDArray[np.bool_]
) -> list[Cluster]:
    """Make the best edit at each chosen place."""
    q, edits, changed = len(shape.alphabet), gains.argmax(axis=2), []
    # Each place has room for an inserted letter and its own. The number q is no letter.
    cells = np.full((*edits.shape, 2), q)
    cells[:, :-1, 1] = shape.codes([cluster.draft for cluster in clusters])[0]
    cells[:, :, 1] = np.where(chosen & (edits <= q), edits, cells[:, :, 1])
    cells[:, :, 0] = np.where(chosen & (edits > q), edits - q - 1, q)
    for cluster, draft in zip(clusters, shape.texts(cells.reshape(len(cells), -1)), strict=True):
        if draft and draft != cluster.draft:
            cluster.draft = draft
            changed.append(cluster)
    return changed
