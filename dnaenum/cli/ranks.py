"""The commands ``rank``, ``unrank`` and ``sample``, which go between strands and indices."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice

import click

from dnaenum._util.integers import from_decimal, to_decimal
from dnaenum._util.nucleotides import is_nucleic
from dnaenum.cli.books import open_book
from dnaenum.cli.options import block_option, column_option, json_option, length_option
from dnaenum.cli.output import print_json, print_note, stream_json
from dnaenum.cli.rules import Rules, rule_options
from dnaenum.constraint import Constraint
from dnaenum.errors import ReadError, StrandError

#: The letters that ``sample`` writes at a time. More saves calls, and delays the first line.
_BATCH_LETTERS = 50_000


@click.command()
@click.argument("strand", default="-")
@length_option(required=False, help="Letters in a strand.  [default: those of STRAND]")
@rule_options
@block_option
@column_option
@json_option
def rank(
    strand: str,
    length: int | None,
    rules: Rules,
    block: int | None,
    columns: tuple[str, ...],
    as_json: bool,
) -> None:
    """Print the index of a strand, counted from 0.

    With no STRAND, or with -, it ranks each strand of a sequence file on standard input.

    Example: dnaenum rank ACGTTA --max-run 3
    """
    from dnaenum.storage.io import SequenceFiles

    constraint = Constraint(**rules)
    book = cache(lambda n: open_book(constraint, n, block))
    if strand == "-":
        file = SequenceFiles([_standard_input("STRAND")], columns=columns)
        batches: Iterable[Sequence[str]] = (b.sequences for b in file.batches(constraint.alphabet))
    elif columns:
        raise click.UsageError("--column is for a table on standard input, not for STRAND")
    else:
        batches = [[_typed(strand, constraint.alphabet)]]
    for number, letters in enumerate(chain.from_iterable(batches), 1):
        try:
            index = book(len(letters) if length is None else length).rank(letters)
        except StrandError as error:
            raise StrandError(f"strand {number}: {error}") if strand == "-" else error from None
        _print_pair(index, letters, as_json, to_decimal(index))


@click.command()
@click.argument("index", default="-")
@length_option()
@rule_options
@block_option
@json_option
def unrank(index: str, length: int, rules: Rules, block: int | None, as_json: bool) -> None:
    """Print the strand of an index.

    With no INDEX, or with -, it unranks each number on standard input.

    Example: dnaenum unrank 1000 -n 20 --max-run 3
    """
    indices = [from_decimal(text) for text in (_numbers() if index == "-" else [index])]
    book = open_book(Constraint(**rules), length, block, len(indices))
    for number in indices:
        strand = book.unrank(number)
        _print_pair(number, strand, as_json, strand)


@click.command()
@length_option()
@rule_options
@click.option("-k", "--count", type=click.IntRange(min=0), default=1, help="How many strands.")
@click.option("--seed", type=int, help="Makes the draw repeatable.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["lines", "fasta", "csv"]),
    default="lines",
    help="How to write the strands.",
)
@json_option
def sample(
    length: int, rules: Rules, count: int, seed: int | None, style: str, as_json: bool
) -> None:
    """Draw allowed strands uniformly at random.

    Example: dnaenum sample -n 60 --max-run 3 --gc 45:55 -k 5
    """
    from dnaenum.storage.io.writer import Writer

    constraint = Constraint(**rules)
    writer = None if as_json else Writer(style, "sample", alphabet=constraint.alphabet)
    strands = open_book(constraint, length, None, count).sample_stream(count, seed)
    if writer is None:
        stream_json({"length": length, "seed": seed}, "strands", strands)
        return
    size = _BATCH_LETTERS // (length + 1) + 1
    for _ in range(0, max(count, 1), size):  # A table of no strands still has its titles.
        sys.stdout.write(writer.text(list(islice(strands, size))))


def _print_pair(index: int, strand: str, as_json: bool, answer: str) -> None:
    if as_json:
        print_json({"rank": to_decimal(index), "strand": strand}, one_line=True)
    else:
        click.echo(answer)


def _typed(text: str, alphabet: str) -> str:
    """The letters of a strand given as an argument, read as they would be in a file."""
    from dnaenum.storage.io import in_alphabet
    from dnaenum.storage.io.spelling import without_marks, without_spaces

    if is_nucleic(alphabet) and not text.isalpha():
        text, mark = without_marks(text)
        if mark:
            print_note(f"Marks such as {mark} are left out, and the strand is read from its 5' end")
    return in_alphabet([without_spaces(text)], alphabet)[0]


def _standard_input(argument: str) -> str:
    if sys.stdin and sys.stdin.isatty():
        raise click.UsageError(f"give {argument} as an argument, or on standard input")
    return "-"


def _numbers() -> Iterator[str]:
    from dnaenum.storage.io import read_text

    words = "".join(read_text(_standard_input("INDEX"))).split()
    if not words:
        raise ReadError("standard input is empty")
    return iter(words)
