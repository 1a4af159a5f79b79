"""The command ``check``, which holds the records of files to the rules."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import click

from dnaenum.cli.options import INPUT, column_option, json_option, length_option
from dnaenum.cli.output import print_note, stream_json
from dnaenum.cli.rules import Rules, rule_options, with_usual_rules
from dnaenum.constraint import Constraint, Violation
from dnaenum.rules.window import each_window, weight_range

if TYPE_CHECKING:
    from dnaenum.rules.screening import Screen
    from dnaenum.storage.io import SequenceFiles

#: In a batch of fewer strands, a step of the screen costs more than it saves.
_WORTH_SCREENING = 100


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT, metavar="FILE...")
@length_option(required=False, help="Also require this length.")
@rule_options
@column_option
@json_option
def check(
    files: tuple[str, ...],
    length: int | None,
    rules: Rules,
    columns: tuple[str, ...],
    as_json: bool,
) -> None:
    """Report which records break which rule, and where.

    Each line has the record, the rule, the position counted from 1, and what was found. The exit
    status is 1 if there is a breach. With no rule given, the rules and the length are those in the
    first file's headers, or else the rules are those that encode uses by default.

    Example: dnaenum check pool.fasta --max-run 3 --gc 45:55
    """
    from dnaenum.storage.io import SequenceFiles

    inputs = SequenceFiles(files, columns=columns)
    if rules:
        constraint = Constraint(**rules)
        _remark_on_idle_flags(constraint, length)
    else:
        constraint, length = _recorded_or_usual(inputs.head, length)
    report = _Report(constraint, length)

    if as_json:
        breaches = (
            {"file": path, "record": record, **violation._asdict()}
            for path, record, violation in report.breaches(inputs)
        )
        stream_json({"rules": str(constraint)}, "breaches", breaches, report.totals)
    else:
        for path, record, (rule, position, detail) in report.breaches(inputs):
            file = f"{path}:" if len(files) > 1 else ""
            sys.stdout.write(f"{file}{record}\t{rule}\t{position}\t{detail}\n")
        sys.stdout.flush()
        print_note(str(report))
    if report.failed:
        raise click.exceptions.Exit(1)


def _remark_on_idle_flags(constraint: Constraint, length: int | None) -> None:
    """Warn of flags that forbid nothing, since they still turn off the rules in the headers."""
    windows = each_window(constraint.window)
    binds = {
        "gc": constraint.limits_gc,
        "window": any(weight_range(window) != (0, window[0]) for window in windows),
        "avoid": bool(constraint.motifs),
    }
    if not any(binds.get(part.name, part.is_rule) for part in constraint.parts):
        what = "letters" if length is None else "letters and the length"
        print_note(f"These flags amount to no rule, so only the {what} are checked")
    elif constraint.both_strands and not constraint.avoid:
        print_note("--both-strands changes nothing without motifs to avoid")


def _recorded_or_usual(head: str, length: int | None) -> tuple[Constraint, int | None]:
    """The rules and the length for a file that comes with no flags for them."""
    from dnaenum.storage.format.long_strands import recorded_code
    from dnaenum.storage.format.settings import Settings

    if not (known := Settings.find(head)):
        return Constraint(**with_usual_rules({})), length
    constraint, recorded = Constraint(**known.rules), known.length
    if known.code:
        code, size = recorded_code(known)
        words = code.words_for(size)
        constraint, recorded = code.guarantee.constraint(words), words * code.length
    length = recorded if length is None else length
    letters = "" if length is None else f"{length:,} letters, "
    print_note(f"Using the rules in the headers: {letters}{constraint}")
    return constraint, length


class _Report:
    """Finds breaches, and keeps only their totals."""

    def __init__(self, constraint: Constraint, length: int | None) -> None:
        self._constraint, self._length = constraint, length
        self.records = self.failed = 0
        self.by_rule = Counter[str]()

    def breaches(self, inputs: "SequenceFiles") -> Iterator[tuple[str, str, Violation]]:
        """The file, the record and the violation, for each one."""
        for file in inputs:
            path = "-" if file.name == "standard input" else file.name
            for batch in file.batches(self._constraint.alphabet, tell_foreign=False, strict=True):
                self.records += len(batch.sequences)
                for place in self._suspects(batch.sequences):
                    violations = self._violations(batch.sequences[place])
                    for number, violation in enumerate(violations):
                        self.failed += number == 0
                        self.by_rule[violation.rule] += 1
                        yield path, batch.labels[place], violation

    def _suspects(self, strands: Sequence[str]) -> Iterable[int]:
        if len(strands) < _WORTH_SCREENING or not self._constraint.alphabet.isascii():
            return range(len(strands))
        return self._screen.suspects(strands)

    @cached_property
    def _screen(self) -> "Screen":
        from dnaenum.rules.screening import Screen

        return Screen(self._constraint, self._constraint.parts, self._length)

    def _violations(self, strand: str) -> Iterator[Violation]:
        if not strand or self._length not in (None, len(strand)):
            wanted = "" if self._length is None else f", not {self._length:,}"
            yield Violation("length", 1, f"the record has {len(strand):,} letters{wanted}")
        yield from self._constraint.violations(strand)

    def totals(self) -> dict[str, object]:
        return {"records": self.records, "failed": self.failed, "by_rule": self.by_rule}

    def __str__(self) -> str:
        if not self.failed:
            rules, letters = str(self._constraint), self._constraint.alphabet
            verdict = f"have only the letters {letters}" if rules == "no rules" else f"obey {rules}"
            return f"Records checked: {self.records:,}. All {verdict}"
        tally = ", ".join(f"{number:,} {rule}" for rule, number in self.by_rule.most_common())
        return f"Records that break a rule: {self.failed:,} of {self.records:,}. Breaches: {tally}"
