"""Parsers for the formats of sequencers: FASTA, FASTQ, SAM and unaligned BAM.

dnaio reads BAM, and FASTQ for as long as that is regular. Our own FASTQ parser takes the rest, and
all of it where dnaio is not installed; it accepts what editors leave behind, such as accents in
names, blank lines and wrapped records. dnaio's FASTA parser is plain Python, and refuses accents
and comments after ``;``, so it is not used.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from operator import itemgetter

from dnaenum._util.integers import short_repr
from dnaenum._util.nucleotides import reverse_complement
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import COUNT_DIGITS, Batch, Details, grouped
from dnaenum.storage.io.chunks import CHUNK, ChunkFile, blocks, lines_of

#: How usearch and vsearch count the reads of a cluster.
_SIZE = re.compile(rf";size=([0-9]{{1,{COUNT_DIGITS}}})\b")


def fasta_batches(chunks: Iterable[str], comments: str) -> Iterator[Batch]:
    """The records of text that starts with a header. Spaces in a sequence stay."""
    for block in blocks(chunks, "\n>"):
        headers, sequences = _parse_fasta(block, comments)
        counts = None
        if headers and _SIZE.search(headers[0]):
            counts = [int(size[1]) if size else 1 for size in map(_SIZE.search, headers)]
        yield Batch(sequences, partial(_fasta_details, headers), counts)


def _fasta_details(headers: Sequence[str]) -> Details:
    return Details([_first_word(header[1:]) for header in headers])


def _first_word(header: str) -> str:
    """The name in a header of FASTA or FASTQ, which comes without its ``>`` or ``@``."""
    return "".join(header.split(None, 1)[:1])


def _parse_fasta(block: str, comments: str) -> tuple[Sequence[str], Sequence[str]]:
    """The headers and the sequences."""
    lines = block.strip().split("\n")
    headers, sequences = lines[::2], lines[1::2]
    # Nearly every large file has two clean lines for each record, which needs no loop.
    if len(headers) == len(sequences) and min(headers) >= ">" and max(headers) < "?":
        letters = "".join(sequences)
        if not any(sign in letters for sign in ">" + comments):
            return headers, sequences
    headers = []
    parts: list[list[str]] = []
    for line in filter(None, map(str.strip, lines)):
        if line[0] == ">":
            headers.append(line)
            parts.append([])
        elif line[0] not in comments:
            parts[-1].append(line)
    return headers, list(map(_unwrapped, parts))


def _unwrapped(lines: list[str]) -> str:
    """The lines of one sequence, joined. Place numbers, as in GenBank, stay separate words."""
    text = "".join(lines)
    return text if text.isalpha() else " ".join(lines)


def record_pieces(chunks: Iterable[str], comments: str, name: str) -> Iterator[str]:
    """The lines after a header, in pieces of bounded size however long a line is."""
    pending = "\n"
    unwanted = re.compile(rf"\n[^\S\n]*[{comments}].*" if comments else "(?!)")
    for chunk in chunks:
        text = pending + chunk
        # A short last line waits for its end, so that no comment or place number is cut in two.
        cut = text.rfind("\n", max(len(text) - 10_000, 0))
        text, pending = (text, "") if cut < 0 else (text[:cut], text[cut:])
        yield _checked(text, unwanted, name)
    yield _checked(pending, unwanted, name)


def _checked(text: str, unwanted: re.Pattern[str], name: str) -> str:
    """A piece without its comments. A second header is an error."""
    if ">" in text and re.search(r"\n[^\S\n]*>", text):
        raise ReadError(f"{name} has more than one record, and one was expected")
    return unwanted.sub("", text) if "#" in text or ";" in text else text


#: Text in which no regular record starts for so long goes to our own parser.
_LONGEST_RECORD = 2**23


def fastq_batches(chunks: Iterator[str], name: str, line: int) -> Iterator[Batch]:
    """The records of text whose first line has the number ``line``."""
    pending = ""
    for chunk in chunks:
        pending += chunk
        if cut := _last_record(pending):
            if (batch := _parse_with_dnaio(pending[:cut])) is None:
                break
            yield batch
            pending, line = pending[cut:], line + 4 * len(batch.sequences)
        elif len(pending) > _LONGEST_RECORD:
            break
    records = _parse_fastq(enumerate(lines_of(chain([pending], chunks)), line), name)
    yield from map(_read_batch, grouped(records, itemgetter(1)))


def _read_batch(reads: list[tuple[str, str, str | None]]) -> Batch:
    """A batch of reads, each a header, its letters, and its qualities if it has them."""
    return Batch([read[1] for read in reads], partial(_read_details, reads))


def _read_details(reads: Iterable[tuple[str, str, str | None]]) -> Details:
    headers, _, qualities = zip(*reads, strict=True)
    return Details(list(map(_first_word, headers)), None if None in qualities else qualities)


def _last_record(text: str) -> int:
    """Where the last regular record starts, or 0.

    A line of qualities may start with @ too, but then no + follows two lines on.
    """
    end = len(text)
    while (end := text.rfind("\n@", 0, end)) >= 0:
        second = text.find("\n", end + 1)
        if second > 0 and text.startswith("\n+", text.find("\n", second + 1)):
            return end + 1
    return 0


def _parse_with_dnaio(block: str) -> Batch | None:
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
    return Batch(
        sequences, lambda: _read_details((r.name, r.sequence, r.qualities) for r in records())
    )


def _parse_fastq(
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


BAM_START = b"BAM\x01"
#: A header line, or the eleven fields of a read.
SAM_START = re.compile(
    r"@(?:HD|SQ|RG|PG)\t[A-Za-z][A-Za-z0-9]:|@CO\t|\S+\t\d+\t\S+\t\d+\t\d+\t(?:\*|\d\S+)\t\S+\t\d+\t-?\d+\t"
)
#: The flags of a read on the reverse strand, and of a secondary or supplementary alignment.
_REVERSED, _REPEATED = 0x10, 0x100 | 0x800


def sam_batches(chunks: Iterable[str], name: str) -> Iterator[Batch]:
    """Each read once, in the direction in which it was sequenced."""
    return map(_read_batch, grouped(_sam_reads(chunks, name), itemgetter(1)))


def _sam_reads(chunks: Iterable[str], name: str) -> Iterator[tuple[str, str, str | None]]:
    repeats = 0
    for number, line in enumerate(lines_of(chunks), 1):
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
    """The reads of BAM that has been decompressed."""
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
        yield from map(_read_batch, grouped(reads, itemgetter(1)))
    except NotImplementedError:
        raise ReadError(
            f"{name} has aligned or paired reads; turn it into FASTQ with samtools fastq"
        ) from None
    except ReadError:
        raise
    except (EOFError, ValueError, OverflowError, dnaio.FileFormatError) as error:
        raise ReadError(f"{name} is BAM, and cut short or damaged: {error}") from None
