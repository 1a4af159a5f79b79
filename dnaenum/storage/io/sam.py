"""Reads in SAM, and in the unaligned BAM that basecallers write."""

import io
import re
from collections.abc import Iterable, Iterator
from operator import itemgetter

from dnaenum._util.integers import short_repr
from dnaenum._util.nucleotides import reverse_complement
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch, grouped
from dnaenum.storage.io.fastq import read_batch
from dnaenum.storage.io.sources import CHUNK, ChunkFile
from dnaenum.storage.io.text import numbered_lines

BAM_START = b"BAM\x01"
#: A header line, or the eleven fields of a read.
SAM_START = re.compile(
    r"@(?:HD|SQ|RG|PG)\t[A-Za-z][A-Za-z0-9]:|@CO\t|\S+\t\d+\t\S+\t\d+\t\d+\t(?:\*|\d\S+)\t\S+\t\d+\t-?\d+\t"
)
_REVERSED, _REPEATED = 0x10, 0x100 | 0x800


def sam_batches(chunks: Iterable[str], name: str) -> Iterator[Batch]:
    """Each read once, in the direction in which it was sequenced."""
    return map(read_batch, grouped(_sam_reads(chunks, name), itemgetter(1)))


def _sam_reads(chunks: Iterable[str], name: str) -> Iterator[tuple[str, str, str | None]]:
    repeats = 0
    for number, line in numbered_lines(chunks):
        if not (line := line.strip()) or line[0] == "@":
            continue
        fields = line.split("\t", 11)
        if len(fields) < 11 or not re.fullmatch("[0-9]{1,5}", fields[1]):
            raise ReadError(
                f"{name}, line {number}: expected the 11 fields of SAM, found {short_repr(line)}"
            )
        flag, letters, scores = int(fields[1]), fields[9].strip("*"), fields[10]
        if scores != "*" and len(scores) != len(letters):
            raise ReadError(f"{name}, line {number}: the read is cut short or damaged")
        if flag & _REPEATED:
            repeats += 1
            continue
        if flag & _REVERSED:
            letters, scores = reverse_complement(letters), scores[::-1]
        yield fields[0], letters, scores if len(scores) == len(letters) else None
    if repeats:
        note(f"{name}: secondary and supplementary alignments are left out: {repeats:,}")


def bam_batches(chunks: Iterator[bytes], name: str) -> Iterator[Batch]:
    try:
        import dnaio
    except ImportError:
        raise ReadError(
            f"{name} is BAM, which needs the package dnaio; install that, or turn the file into "
            "FASTQ with samtools fastq"
        ) from None

    try:
        reader = dnaio.BamReader(io.BufferedReader(ChunkFile(chunks), CHUNK))
        reads = ((read.name, read.sequence, read.qualities) for read in reader)
        yield from map(read_batch, grouped(reads, itemgetter(1)))
    except NotImplementedError:
        raise ReadError(
            f"{name} has aligned or paired reads; turn it into FASTQ with samtools fastq"
        ) from None
    except ReadError:
        raise
    except (EOFError, ValueError, OverflowError, dnaio.FileFormatError) as error:
        raise ReadError(f"{name} is BAM, and cut short or damaged: {error}") from None
