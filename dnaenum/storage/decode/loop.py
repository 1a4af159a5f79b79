"""Decoding a pool, from top to bottom.

1. Check the reads (packets.py). A read's rank is a packet: a payload, an index and a check. The
   check gives a key, which names the pool that the packet belongs to.
2. Vote (votes.py). Each packet goes to the pool that has its key, and votes for its payload.
3. Find the header (headers.py), which gives a pool's keys, size and hash. Until it is found,
   packets wait unassigned. If its own strands are lost, it is recovered from the parity.
4. Fill the erasures (erasures.py), once there are enough strands. The SHA-256 has the last word.
5. Otherwise reconstruct more strands from the damaged reads (damaged.py), and go back to 2.
6. Report (report.py).

A small contaminant can be complete long before a large pool of damaged reads shows its header. So
a pool ends the loop early only if it explains most of the reads. If not, the search goes on, and
ends in an error that lists the pools, or in a warning.
"""

from collections.abc import Sequence
from contextlib import closing

from dnaenum import Book
from dnaenum.notes import warn
from dnaenum.storage.decode import report
from dnaenum.storage.decode.damaged import DamagedReads
from dnaenum.storage.decode.erasures import DecodedFile, fill_erasures
from dnaenum.storage.decode.packets import ReadFile, ReadSummary, check_reads
from dnaenum.storage.decode.recovery import Recovery
from dnaenum.storage.decode.votes import Demultiplexer, PoolVotes


def decode(files: Sequence[ReadFile], book: Book, threads: int, select: str) -> Recovery:
    """The file in some files of reads. ``select`` is the start of its hash, and may be empty."""
    reads = ReadSummary(book)
    with (
        closing(Demultiplexer(book)) as votes,
        closing(DamagedReads(files, reads, votes, threads)) as damaged,
    ):
        for batch in check_reads(files, book, threads):
            reads.add(batch)
            votes.add(*batch.packets)
        votes.recover_headers(thorough=True)

        file: DecodedFile | None = None
        explained = 0.0  # The share of the reads that come from the file's pool.
        last_tried: object = None  # The pool's progress at the last try, which is not repeated.
        exhausted = votes.clean_reads >= reads.total  # Whether no more strands can come.
        while True:
            pool = _complete_pool(votes, select)
            if pool and not file and (exhausted or pool.progress != last_tried):
                file = fill_erasures(pool, threads, thorough=exhausted)
                last_tried = pool.progress
                if file and not select:
                    explained = damaged.share_of_file(file)
            if exhausted or (file and (select or explained >= 1 / 2)):
                break

            packets = damaged.reconstruct(votes.candidate(select))
            exhausted = packets is None
            votes.add(*packets or ())
            votes.recover_headers(thorough=exhausted)

        if not file:
            raise report.failure(votes, reads, damaged, select)
        if explained < 1 / 2:
            report.meant_pool(votes, select)  # It is an error if another pool is commoner.
            if not select:
                warn(report.minority(votes, file, explained))
        share = None if select else explained
        return report.recovery(votes, reads, file, damaged.error_rate, share)


def _complete_pool(votes: Demultiplexer, select: str) -> PoolVotes | None:
    """The one selected pool that has enough strands, if any. It is an error if several have."""
    complete = [pool for pool in votes.selected(select) if not pool.short]
    if len(complete) > 1:
        raise report.mixed(votes, select)
    return complete[0] if complete else None
