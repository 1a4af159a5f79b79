"""``decode``."""

import os
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import click

import dnaenum
from dnaenum.cli.books import open_book
from dnaenum.cli.options import (
    INPUT,
    Rules,
    block_option,
    length_option,
    output_options,
    require_distinct,
    rule_options,
    threads_option,
    with_usual_rules,
)
from dnaenum.cli.output import note
from dnaenum.constraint import USUAL_LENGTH, Constraint
from dnaenum.errors import ParameterError

if TYPE_CHECKING:
    from dnaenum.pool import Recovery
    from dnaenum.pool.settings import Settings
    from dnaenum.sequences.reading import SequenceFile


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT, metavar="FILE...")
@output_options
@click.option("--like", type=INPUT, metavar="POOL.fasta", help="Take the settings of that file.")
@length_option(required=False)
@rule_options
@block_option
@click.option("--select", metavar="HASH", help="Among mixed pools, the start of a file's SHA-256.")
@threads_option
def decode(
    files: tuple[str, ...],
    output: str,
    force: bool,
    like: str | None,
    length: int | None,
    rules: Rules,
    block: int | None,
    select: str | None,
    threads: int,
) -> None:
    """Decode DNA back into the file, and check it against its hash.

    FILE is FASTA, FASTQ, CSV or one strand a line, and may be compressed. The settings come from
    --like, or else from the first file's headers; flags override them. With neither, the flags mean
    what they mean to encode.
    """
    from dnaenum.files import atomic
    from dnaenum.pool import cascade, decode_chain
    from dnaenum.pool.decoding import recover_batches
    from dnaenum.sequences.reading import SequenceFile, fold_case

    require_distinct([*files, *filter(None, [like])], output, force)
    first = SequenceFile(files[0])
    settings = _settings(first, like, rules, length, block)
    chunks: Iterable[bytes]
    if settings.length is not None and not settings.code:
        book = open_book(Constraint(**settings.rules), settings.length, settings.block, 2)
        book.prepare(sum(map(os.path.getsize, filter(os.path.isfile, files))) // (book.length + 1))
        opened = chain([first], map(SequenceFile, files[1:]))
        batches = chain.from_iterable(map(SequenceFile.strand_batches, opened))
        found = recover_batches(batches, book, threads, select)
        _report(found)
        chunks = [found.data]
    elif len(files) > 1:
        raise ParameterError("these settings are those of one strand, so give one file")
    elif settings.code:
        chunks = [cascade.decode_cascade("".join(first.only_strand()).upper(), settings)]
    else:
        code = dnaenum.Chain(Constraint(**settings.rules), settings.block or 0)
        pieces = (fold_case([piece], code.constraint.alphabet)[0] for piece in first.only_strand())
        chunks = decode_chain(pieces, code)
    with atomic(output, force=force, hold_back=not isinstance(chunks, list)) as file:
        size = sum(map(file.write, chunks))
    note(f"Decoded {size:,} bytes, which match their SHA-256")


def _settings(
    first: "SequenceFile", like: str | None, rules: Rules, length: int | None, block: int | None
) -> "Settings":
    from dnaenum.pool.settings import Settings
    from dnaenum.sequences.reading import SequenceFile

    known = Settings.find((SequenceFile(like) if like else first).head)
    if like and not known:
        raise ParameterError(f"{like} has no header that dnaenum encode wrote")
    if known and (known.length is not None or known.block is not None):
        flags = {
            key: value for key, value in (("length", length), ("block", block)) if value is not None
        }
        return replace(known, rules=known.rules | rules, **flags)  # type: ignore[arg-type]
    unstated = length is None and block is None
    return Settings(with_usual_rules(rules, unstated), USUAL_LENGTH if unstated else length, block)


def _report(found: "Recovery") -> None:
    remarks = {
        "skipped for a wrong length": found.wrong_length,
        "skipped for a letter such as N": found.foreign_letters,
        "skipped for a failed check": found.failed_check,
        "from another pool": found.other_pools,
        "conflicts settled": found.conflicts,
    }
    counts = "".join(f"; {number:,} {what}" for what, number in remarks.items() if number)
    note(f"Found all {found.strands:,} strands in {found.reads:,} reads{counts}")
