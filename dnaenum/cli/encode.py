"""``encode``: a file as a pool, as one long strand, or in one of the paper's codes."""

import os
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import click

import dnaenum
from dnaenum._util.shares import percent
from dnaenum.cli.books import banded, open_book
from dnaenum.cli.options import INPUT, block_option, length_option, output_options, threads_option
from dnaenum.cli.output import print_note
from dnaenum.cli.rules import Rules, rule_options, with_usual_rules
from dnaenum.constraint import USUAL_LENGTH, Constraint
from dnaenum.limits import MAX_FILE_BYTES, require_within

if TYPE_CHECKING:
    from dnaenum.storage.format.encoding import Contents

_CODES = (
    "balanced, 8b10b, knuth, weak-knuth, binary-rll, two-mode, four-mode, blawat, binary-combined"
)


@click.command()
@click.argument("file", type=INPUT)
@output_options
@length_option(required=False, help="Letters in a strand, or in a codeword of --code.")
@rule_options
@block_option
@click.option(
    "--parity",
    metavar="SHARE",
    help="Add this share of extra strands, such as 20%, so that about as many may be lost.",
)
@click.option("--code", metavar="NAME", help=f"Use one of the paper's codes: {_CODES}.")
@click.option("--p0", type=int, help="For weak-knuth: 2^p0 balancing positions.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["fasta", "lines", "csv"]),
    help="[default: csv if OUT ends in .csv, else fasta]",
)
@click.option("--name", default="strand", show_default=True, help="Records are NAME_1, NAME_2, ...")
@threads_option
def encode(
    file: str,
    output: str,
    force: bool,
    length: int | None,
    rules: Rules,
    block: int | None,
    parity: str | None,
    code: str | None,
    p0: int | None,
    style: str | None,
    name: str,
    threads: int,
) -> None:
    """Encode a file as a pool of strands, or one long strand.

    With no rule given, strands have 150 letters, max run 3 and GC 45-55%. --block without -n makes
    one strand of any length.

    Example: dnaenum encode LICENSE --parity 20% -o stored.fasta
    """
    from dnaenum.pool import encode_chain, write_pool
    from dnaenum.storage.format.encoding import pool_contents
    from dnaenum.storage.format.long_strands import encode_cascade
    from dnaenum.storage.format.settings import Settings
    from dnaenum.storage.io import read_bytes
    from dnaenum.storage.io.writer import format_for, write_strand

    style = format_for(output, style)
    if code is None and p0 is not None:
        raise click.UsageError("--p0 goes with --code weak-knuth")
    share = _parity_share(parity)
    if share and code is not None:
        raise click.UsageError("--parity adds strands to a pool, and --code writes one record")
    if share and block is not None and length is None:
        raise click.UsageError(
            "--parity adds strands to a pool, and --block without -n writes one strand"
        )
    if code is not None:
        if block is not None or style != "fasta":
            raise click.UsageError(
                "--code writes one FASTA record: it takes no --block or --format"
            )
        data = _read_whole(file)
        built, settings, pieces = encode_cascade(data, code, Constraint(**rules), length, p0)
        letters = write_strand(pieces, str(settings), output, style, name, force)
        print_note(f"Code {code}: {built.bits} bits in {built.length} letters; {built.guarantee}")
        _report(len(data), 1, letters, float(built.rate))
    elif block is not None and length is None:
        chain = dnaenum.Chain(banded(Constraint(**with_usual_rules(rules)), None), block)
        size = 0

        def chunks() -> Iterator[bytes]:
            nonlocal size
            for chunk in read_bytes(file):
                size += len(chunk)
                yield chunk

        settings = Settings(chain.constraint.keywords(), block=block)
        letters = write_strand(
            encode_chain(chunks(), chain),
            str(settings),
            output,
            style,
            name,
            force,
            alphabet=chain.constraint.alphabet,
        )
        _report(size, 1, letters, chain.bits / block)
    else:
        constraint = Constraint(**with_usual_rules(rules, length is None))
        data = _read_whole(file)
        book = open_book(
            constraint,
            USUAL_LENGTH if length is None else length,
            block,
            1,
            int(len(data) * (1 + share)),
            band=True,
        )
        strands = write_pool(
            data, book, output, format=style, name=name, force=force, threads=threads, parity=share
        )
        _report(len(data), strands, book.length, book.bits / book.length)
        print_note(_tolerance(pool_contents(book, len(data), share)))


def _parity_share(text: str | None) -> Fraction:
    """As in --gc, a bare number above 1 is in percent; up to 3 it could be either."""
    from dnaenum.storage.format.parity import MOST_SHARE, checked_share

    if text is not None and re.fullmatch(r"[0-9]{1,9}(\.[0-9]{0,9})?", text):
        if 1 < Fraction(text) <= MOST_SHARE:
            raise click.UsageError(
                f"--parity {text} could mean {text}% or {percent(Fraction(text))}; write one"
            )
        text += "%" * (Fraction(text) > 1)
    return checked_share(text)


def _read_whole(file: str) -> bytearray:
    from dnaenum.storage.io import read_bytes

    advice = "split it, or make one strand with --block"
    if os.path.isfile(file):
        require_within("the file's size in bytes", os.path.getsize(file), MAX_FILE_BYTES, advice)
    data = bytearray()
    for chunk in read_bytes(file):
        data += chunk
        require_within("the input's size so far", len(data), MAX_FILE_BYTES, advice)
    return data


def _report(size: int, strands: int, length: int, ceiling: float) -> None:
    print_note(
        f"Encoded {size:,} bytes in {strands:,} strand{'s' * (strands != 1)} of {length:,} "
        f"letters: {8 * size / (strands * length):.3f} bits per letter net, ceiling {ceiling:.3f}"
    )


def _tolerance(contents: "Contents") -> str:
    scheme, added = contents.scheme, contents.parity_strands
    size = scheme.layout.payload_bytes
    each = f"Each strand holds {size:,} byte{'s' * (size != 1)}"
    if not added:
        return f"{each}. No strand may be lost; --parity 20% adds strands so that some may"
    lost = f"any {scheme.tolerance(added):,} strands may be lost"
    if scheme.blocks > 1:
        lost += f", or about {scheme.random_tolerance(added):,} at random"
    return f"{each}. With {added:,} parity strands, {lost}"
