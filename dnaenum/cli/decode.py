"""``decode``: find the settings, decode a pool or one long strand, and print the report."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import click

import dnaenum
from dnaenum.cli.books import banded, open_book
from dnaenum.cli.options import (
    INPUT,
    block_option,
    column_option,
    json_option,
    length_option,
    output_options,
    threads_option,
)
from dnaenum.cli.output import print_json, print_note
from dnaenum.cli.rules import Rules, rule_options, with_usual_rules
from dnaenum.constraint import USUAL_LENGTH, Constraint
from dnaenum.errors import DataError, ParameterError

if TYPE_CHECKING:
    from dnaenum.pool import Recovery
    from dnaenum.storage.format.settings import Settings
    from dnaenum.storage.io import SequenceFiles


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT, metavar="FILE...")
@output_options
@click.option(
    "--like", type=INPUT, metavar="POOL.fasta", help="Use the rules and length in that file."
)
@length_option(required=False)
@rule_options
@block_option
@click.option("--select", metavar="HASH", help="Pick a pool by the start of its file's SHA-256.")
@column_option
@json_option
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
    columns: tuple[str, ...],
    as_json: bool,
    threads: int,
) -> None:
    """Decode DNA back into its file, and check its hash.

    FILE is FASTA, FASTQ, BAM, a table or one strand a line, and may be compressed. Reads may be
    raw: paired, damaged, reversed, and with adapters. The rules and the length must be those given
    to encode. They come from --like, or else from the first file's FASTA headers, and flags
    override them. With neither, encode's defaults apply.

    --json prints the report, on standard error if standard output has the file.

    Example: dnaenum decode pool.fasta -o copy
    """
    from dnaenum._util.output import atomic
    from dnaenum.storage.io import SequenceFiles

    def save(chunks: Iterable[bytes]) -> dict[str, Any]:
        """Write the file, unless making its chunks fails, and give the start of the report."""
        digest, size = hashlib.sha256(), 0
        with atomic(output, force=force, hold_back=not isinstance(chunks, list)) as file:
            for chunk in chunks:
                size += file.write(chunk)
                if as_json and not found:
                    digest.update(chunk)
        return {"decoded": True, "size": size, "sha256": digest.hexdigest()}

    found = None
    try:
        opened = SequenceFiles(files, columns=columns, again=True)
        settings = _settings(opened.head, like, rules, length, block)
        if settings.length is None or settings.code:
            report = _decode_long_strand(opened, settings, save)
        else:
            found = _decode_pool(opened, files, settings, select, threads)
            report = save([found.data])
    except DataError as error:
        if as_json:
            details = {name: getattr(error, name, None) for name in ("short", "cause")}
            _print_report({"decoded": False, "error": str(error), **details}, output)
        raise
    if as_json:
        if found:
            report |= {f.name: getattr(found, f.name) for f in fields(found) if f.name != "data"}
        _print_report(report, output)
        return
    if found:
        _print_figures(found)
    print_note(f"Decoded {report['size']:,} bytes, which match their SHA-256")


def _decode_pool(
    opened: "SequenceFiles",
    paths: tuple[str, ...],
    settings: "Settings",
    select: str | None,
    threads: int,
) -> "Recovery":
    from dnaenum.pool import recover_pool

    book = open_book(
        Constraint(**settings.rules), settings.length or 0, settings.block, 2, band=True
    )
    book.prepare(sum(map(os.path.getsize, filter(os.path.isfile, paths))) // (book.length + 1))
    return recover_pool(opened, book, threads, select=select)


def _decode_long_strand(
    opened: "SequenceFiles",
    settings: "Settings",
    save: Callable[[Iterable[bytes]], dict[str, Any]],
) -> dict[str, Any]:
    from dnaenum.storage.decode.long_reads import decode_files
    from dnaenum.storage.format.long_strands import decode_cascade, decode_chain

    if settings.code:
        return decode_files(
            opened, Constraint(), lambda pieces: save([decode_cascade("".join(pieces), settings)])
        )
    chain = dnaenum.Chain(banded(Constraint(**settings.rules), None), settings.block or 0)
    return decode_files(opened, chain.constraint, lambda pieces: save(decode_chain(pieces, chain)))


def _settings(
    head: str, like: str | None, rules: Rules, length: int | None, block: int | None
) -> "Settings":
    from dnaenum.storage.format.settings import Settings
    from dnaenum.storage.io import SequenceFile

    known = Settings.find(SequenceFile(like).head if like else head)
    if like and not known:
        raise ParameterError(
            f"{like} records no settings; --like needs the FASTA file that encode wrote, "
            "or else give the same rules and length as flags"
        )
    if known and (known.length is not None or known.block is not None):
        flags = {
            key: value for key, value in (("length", length), ("block", block)) if value is not None
        }
        return replace(known, rules=known.rules | rules, **flags)  # type: ignore[arg-type]
    unstated = length is None and block is None
    return Settings(with_usual_rules(rules, unstated), USUAL_LENGTH if unstated else length, block)


def _print_report(report: dict[str, Any], output: str) -> None:
    if output in ("-", "/dev/stdout", "/dev/fd/1"):
        print_note(json.dumps(report))
    else:
        print_json(report)


def _print_figures(found: "Recovery") -> None:
    remarks = {
        "had a wrong length": found.wrong_length,
        "had a letter such as N": found.foreign_letters,
        "failed the check": found.failed_check,
        "from another pool": found.other_pools,
        "conflicts settled": found.conflicts,
        "overruled as false": found.overruled,
    }
    counts = "".join(f"; {number:,} {what}" for what, number in remarks.items() if number)
    strands = f"all {found.strands:,}"
    if found.rebuilt:
        strands = f"{found.strands - found.rebuilt:,} of {found.strands:,}"
    parity = (
        f" and {found.parity:,} parity strand{'s' * (found.parity != 1)}" if found.parity else ""
    )
    print_note(f"Found {strands} strands{parity} in {found.reads:,} reads{counts}")
    if not (found.parity or found.mended or found.error_rate):
        return
    rate = f"; about {100 * found.error_rate:.2g}% of letters wrong" if found.error_rate else ""
    print_note(
        f"Strands: {found.clean:,} clean, {found.mended:,} mended, {found.rebuilt:,} rebuilt{rate}"
    )
    margin = f"Margin: {found.spare:,} strand{'s' * (found.spare != 1)} to spare"
    if found.parity and (found.mended or found.error_rate):
        margin += "; there may be more, since mending stops once the file decodes"
    print_note(margin)
