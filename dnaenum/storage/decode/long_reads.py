"""A file that was written as one long strand, from reads of that strand.

Such a strand has no parity, and only its file's hash can check it. So whole candidates are decoded
until one matches: the consensus of the reads, and then each read, in both directions.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain as concatenate
from statistics import median_low
from typing import TypeVar

from dnaenum import Chain, Constraint
from dnaenum._util.nucleotides import is_nucleic, reverse_complement
from dnaenum.errors import DataError, DecodeError, ReadError, StrandError
from dnaenum.limits import MAX_MENDED_LENGTH
from dnaenum.storage.format.long_strands import checked_chain, decode_chain
from dnaenum.storage.io import Batch, SequenceFiles

T = TypeVar("T")
#: Takes the letters of a whole strand, in pieces. It raises a ``DataError`` if they are wrong.
Decoder = Callable[[Iterable[str]], T]

#: The reads, or else the letters, that are held for a consensus. More would add no certainty.
_HELD_READS, _HELD_LETTERS = 1000, 10**7


def recover_chain(reads: Iterable[str] | SequenceFiles, chain: Chain) -> bytes:
    """Decode a strand that ``encode_chain`` wrote, from any number of reads in either direction.

    Damaged reads give their consensus, up to ``limits.MAX_MENDED_LENGTH`` letters. A longer strand
    needs one read with no error, such as an assembler makes.

    Args:
        reads: Strings, or files opened with ``SequenceFiles(paths, again=True)``.
        chain: The code that the strand was written in.

    Returns:
        The file, which matches the SHA-256 in the strand.

    Raises:
        DataError: Neither a read nor the consensus is the strand.

    >>> from dnaenum.pool import encode_chain
    >>> chain = Chain(Constraint(max_run=3), 100)
    >>> strand = "".join(encode_chain([b"hello"], chain))
    >>> recover_chain([strand[:n] + strand[n + 1 :] for n in (20, 90, 160)], chain)
    b'hello'
    """
    rules = checked_chain(chain).constraint

    def decode(pieces: Iterable[str]) -> bytes:
        return b"".join(decode_chain(pieces, chain))

    if isinstance(reads, SequenceFiles):
        return decode_files(reads, rules, decode)
    from dnaenum.storage.decode.packets import Strings  # It loads numpy.

    with closing(Strings(reads, MAX_MENDED_LENGTH)) as file:
        return _decode_reads(file.batches(rules.alphabet), rules, decode)


def decode_files(files: SequenceFiles, rules: Constraint, decode: Decoder[T]) -> T:
    """What ``decode`` gives for the strand that some files hold reads of.

    A file that is just the strand, as it was written, is decoded in constant memory.
    """
    first, *others = files
    if not others:
        with suppress(DataError):
            return decode(first.only_strand(rules.alphabet))
        # The lines of a plain list may be one wrapped strand, and not a read each.
        with suppress(DataError):
            for strand in _forms("".join(first.only_strand(rules.alphabet)), rules)[1:]:
                return decode([strand])
    return _decode_reads(files.batches(rules.alphabet), rules, decode)


def _decode_reads(batches: Iterator[Batch], rules: Constraint, decode: Decoder[T]) -> T:
    reads = (read for batch in batches for read in batch.sequences if read)
    held, letters = [], 0
    for read in reads:
        held.append(read)
        letters += len(read)
        if len(held) >= _HELD_READS or letters >= _HELD_LETTERS:
            break
    if not held:
        raise ReadError("there are no reads")
    length, consensus = median_low(map(len, held)), []
    if len(set(held)) > 1 and length <= MAX_MENDED_LENGTH:
        from dnaenum.storage.reconstruct import strand_consensus  # It loads numpy.

        consensus = [strand_consensus(held, rules.alphabet)]

    first_error: DataError | None = None
    count = -len(consensus)
    for candidate in concatenate(consensus, held, reads):
        count += 1
        for strand in _forms(candidate, rules):
            try:
                return decode([strand])
            except (DecodeError, StrandError) as error:
                first_error = first_error or error
    if first_error and count == 1:
        raise first_error
    lines = [
        f"none of the {count:,} reads is the whole strand without an error, in either direction",
        f"Their median length is {length:,}",
    ]
    if length > MAX_MENDED_LENGTH:
        lines.append(
            f"A consensus is made only up to {MAX_MENDED_LENGTH:,} letters: an assembler is needed"
        )
    else:
        lines.append(f"Their consensus fails too: {first_error}")
        lines.append("More reads may do. If they are pieces of the strand, an assembler is needed")
    raise DecodeError("\n  ".join(lines))


def _forms(read: str, rules: Constraint) -> list[str]:
    """The read in each direction, less whatever lies beyond the strand's primers."""
    forms = [read]
    if is_nucleic(rules.alphabet):
        forms.append(reverse_complement(read, rna="U" in rules.alphabet.upper()))
    for number, form in enumerate(forms):
        start, end = form.find(rules.prefix), form.rfind(rules.suffix)
        if 0 <= start < end:
            forms[number] = form[start : end + len(rules.suffix)]
    return forms
