"""``check``."""

from collections import Counter
from collections.abc import Iterator

import click

from dnaenum.cli.options import (
    INPUT,
    Rules,
    json_option,
    length_option,
    rule_options,
    with_usual_rules,
)
from dnaenum.cli.output import note, print_json
from dnaenum.constraint import Constraint, Violation


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT, metavar="FILE...")
@length_option(required=False, help="Also require this length.")
@rule_options
@json_option
def check(files: tuple[str, ...], length: int | None, rules: Rules, as_json: bool) -> None:
    """Report which records break which rule, and where.

    Each line has the record, the rule, the position counted from 1, and what was found. The exit
    status is 1 if there is a breach. With no rule given, the rules and the length are those in the
    first file's headers, or else the rules are those that encode uses by default.
    """
    from dnaenum.pool.cascade import recorded_code
    from dnaenum.pool.settings import Settings
    from dnaenum.sequences.reading import SequenceFile, fold_case

    first = SequenceFile(files[0])
    if not rules and (known := Settings.find(first.head)):
        rules, recorded = known.rules, known.length
        if known.code:
            code, size = recorded_code(known)
            words = code.words_for(size)
            rules, recorded = code.guarantee.constraint(words).keywords(), words * code.length
        length = recorded if length is None else length
        letters = "" if length is None else f"{length:,} letters, "
        note(f"Using the rules in the headers: {letters}{Constraint(**rules)}")
    elif not rules:
        rules = with_usual_rules(rules)
    constraint = Constraint(**rules)

    def violations(strand: str) -> Iterator[Violation]:
        if not strand or length not in (None, len(strand)):
            wanted = "" if length is None else f", not {length:,}"
            yield Violation("length", 1, f"the record has {len(strand):,} letters{wanted}")
        yield from constraint.violations(fold_case([strand], constraint.alphabet)[0])

    records = failed = 0
    by_rule, listed = Counter[str](), []
    for number, path in enumerate(files):
        for name, strand in (SequenceFile(path) if number else first).records():
            before = by_rule.total()
            for violation in violations(strand):
                by_rule[violation.rule] += 1
                if as_json:
                    listed.append({"file": path, "record": name, **violation._asdict()})
                else:
                    record = f"{path}:{name}" if len(files) > 1 else name
                    click.echo("\t".join([record, *map(str, violation)]))
            records, failed = records + 1, failed + (by_rule.total() > before)

    if as_json:
        totals = {"records": records, "failed": failed, "by_rule": by_rule}
        print_json({"rules": str(constraint), **totals, "breaches": listed})
    elif failed:
        tally = ", ".join(f"{number:,} {rule}" for rule, number in by_rule.most_common())
        note(f"Records that break a rule: {failed:,} of {records:,}. Breaches: {tally}")
    else:
        note(f"Records checked: {records:,}. All obey {constraint}")
    if failed:
        raise click.exceptions.Exit(1)
