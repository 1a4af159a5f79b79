"""FASTQ. dnaio reads it for as long as it is regular, and a lenient reader takes the rest.

dnaio refuses what editors leave behind: accents in names, blank lines and wrapped records.
"""

import io
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from operator import itemgetter

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.storage.io.batches import Batch, Details, first_word, grouped
from dnaenum.storage.io.text import numbered_lines

#: Text in which no regular record starts for so long goes to the lenient reader.
_LONGEST_RECORD = 2**23


def fastq_batches(chunks: Iterator[str], name: str, line: int) -> Iterator[Batch]:
    """The records of text whose first line has the number ``line``."""
    pending = ""
    for chunk in chunks:
        pending += chunk
        if cut := _last_record(pending):
            if (batch := _strict(pending[:cut])) is None:
                break
            yield batch
            pending, line = pending[cut:], line + 4 * len(batch.sequences)
        elif len(pending) > _LONGEST_RECORD:
            break
    records = lenient_records(numbered_lines(chain([pending], chunks), line), name)
    yield from map(read_batch, grouped(records, itemgetter(1)))


def read_batch(reads: list[tuple[str, str, str | None]]) -> Batch:
    """A batch of reads, each a header, its letters, and its qualities if it has them."""
    return Batch([read[1] for read in reads], partial(_details, reads))


def _details(reads: Iterable[tuple[str, str, str | None]]) -> Details:
    headers, _, qualities = zip(*reads, strict=True)
    return Details(list(map(first_word, headers)), None if None in qualities else qualities)


def _last_record(text: str) -> int:
    """Where the last regular record starts. Qualities may start with @ too, but then no + follows
    two lines on.
    """
    end = len(text)
    while (end := text.rfind("\n@", 0, end)) >= 0:
        second = text.find("\n", end + 1)
        if second > 0 and text.startswith("\n+", text.find("\n", second + 1)):
            return end + 1
    return 0


def _strict(block: str) -> Batch | None:
    """The records as dnaio reads them, or ``None`` if it refuses them or is not installed."""
    try:
        import dnaio
    except ImportError:  # It has no wheels for some platforms.
        return None

    def records() -> Iterator[dnaio.SequenceRecord]:
        return iter(dnaio.FastqReader(io.BytesIO(block.encode())))

    try:
        sequences = [record.sequence for record in records()]
    except dnaio.FileFormatError:
        return None
    letters = "".join(sequences)
    if any(sign in letters for sign in " \t+"):  # To dnaio, these are letters.
        return None
    return Batch(sequences, lambda: _details((r.name, r.sequence, r.qualities) for r in records()))


def lenient_records(
    numbered: Iterable[tuple[int, str]], name: str
) -> Iterator[tuple[str, str, str | None]]:
    """The header, the letters and the qualities of each record."""
    lines = ((number, line.strip()) for number, line in numbered)
    for start, header in lines:
        if not header:
            continue
        if header[0] != "@":
            raise ReadError(f"{name}, line {start}: expected @name, found {short_repr(header)}")
        sequence = qualities = line = ""
        for _, line in lines:
            if line.startswith("+"):
                break
            sequence += line.replace(" ", "")
        complete = line.startswith("+")
        # A line of qualities may start with @ or +, so only their number shows where they end.
        while len(qualities) < len(sequence) and (scores := next(lines, None)):
            qualities += scores[1]
        if not complete or len(qualities) != len(sequence):
            raise ReadError(
                f"{name}, line {start}: the record is cut short or damaged; it has "
                f"{len(sequence):,} letters and {len(qualities):,} qualities"
            )
        yield header[1:], sequence, qualities
