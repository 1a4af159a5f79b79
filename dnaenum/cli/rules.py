"""The flags that state rules. They mean the same in every command."""

import functools
import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import click

from dnaenum._util.nucleotides import enzyme_sites, is_nucleic
from dnaenum.cli.options import INPUT, Command
from dnaenum.cli.output import print_note
from dnaenum.constraint import USUAL_GC, USUAL_LENGTH, USUAL_MAX_RUN, Constraint
from dnaenum.errors import ConstraintError
from dnaenum.rules import KEYWORDS
from dnaenum.rules.rule import Rule

#: The ``Constraint`` keywords that the user gave, and no others.
Rules: TypeAlias = dict[str, Any]

_ENZYME_NAME = re.compile(r"[A-Z][a-z]{2}[A-Za-z0-9]*[IVX](-HF(v2)?)?", re.IGNORECASE)
#: Words of the lab that happen to be spelled in IUPAC codes.
_WORDS = {"dam", "dcm", "dna", "rna", "mrna", "cdna"}

_OPTIONS = {
    name: click.option(
        "--rule" if name == "rules" else keyword.flag(),
        name,
        multiple=keyword.metavar is not None,
        is_flag=None if keyword.metavar else True,  # False would make the value optional.
        type=INPUT if name == "rules" else None,
        metavar=keyword.metavar,
        help=keyword.help,
    )
    for name, keyword in KEYWORDS.items()
} | {
    "avoid_file": click.option(
        "--avoid-file", multiple=True, type=INPUT, help="Forbidden motifs, as a list or a table."
    ),
    "enzyme": click.option(
        "--enzyme", multiple=True, metavar="NAME", help="Forbid an enzyme's site on both strands."
    ),
}
_COMMON = ("max_run", "gc", "window", "avoid", "avoid_file", "enzyme", "both_strands")
_LETTERS = ("prefix", "suffix", "exempt_primers", "alphabet", "weighted")
#: The headings under which a help page shows these flags.
RULE_GROUPS = {
    "Common rules": _COMMON,
    "More rules": tuple(name for name in _OPTIONS if name not in _COMMON + _LETTERS),
    "Primers and letters": _LETTERS,
}


def rule_options(command: Command) -> Command:
    """Add the constraint flags. The command gets them as one argument, ``rules``."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        command(rules=_rules({name: arguments.pop(name) for name in _OPTIONS}), **arguments)

    for option in _OPTIONS.values():
        option(wrapper)
    return wrapper


def _rules(given: dict[str, Any]) -> Rules:
    alphabet = Constraint(alphabet=(given["alphabet"] or ["ACGT"])[-1]).alphabet
    rules = {
        name: keyword.from_flags(given[name], alphabet) if keyword.metavar else True
        for name, keyword in KEYWORDS.items()
        if given[name] and name != "rules"
    }
    if given["rules"]:
        rules["rules"] = [_rule_file(path) for path in given["rules"]]
    if motifs := _motifs(given["avoid"], given["avoid_file"], given["enzyme"], alphabet):
        rules["avoid"] = motifs
    return rules


def _rule_file(path: str) -> Rule:
    from dnaenum.storage.io import read_bytes

    try:
        return Rule.from_json(b"".join(read_bytes(path)))
    except ConstraintError as error:
        raise ConstraintError(f"{path}: {error}") from None


def _motifs(
    words: Sequence[str], paths: Sequence[str], enzymes: Sequence[str], alphabet: str
) -> list[str]:
    motifs = list(words)
    for word in words if is_nucleic(alphabet) else ():
        _remark_on(word, alphabet)
    if paths:
        from dnaenum.storage.io import read_motifs

        motifs += (motif for path in paths for motif in read_motifs(path, alphabet=alphabet))
    if enzymes:
        if not is_nucleic(alphabet):
            raise ConstraintError(f"--enzyme needs DNA or RNA, not the alphabet {alphabet}")
        names = (name for flag in enzymes for name in flag.split(","))
        motifs += (site for name in names for site in enzyme_sites(name))
    return motifs


def _remark_on(word: str, alphabet: str) -> None:
    """Catch a name that was given where a motif belongs."""
    try:
        Constraint(alphabet=alphabet, avoid=word)
    except ConstraintError as error:
        if _ENZYME_NAME.fullmatch(word):
            raise ConstraintError(f"{error}; for an enzyme's site, use --enzyme {word}") from None
        return  # The constraint refuses it, unless a pool's headers give another alphabet.
    if word.lower() in _WORDS or (word.istitle() and word.upper().strip("ACGTU^_/")):
        print_note(f"Note: {word} is read as IUPAC codes, not as a name; give the site's letters")


def with_usual_rules(rules: Rules, usual_length: bool = False) -> Rules:
    """The rules given, or the default run limit and GC range if only primers or letters were.

    A note names the defaults that are used, and the default length too if ``usual_length``.
    """
    defaults = [f"{USUAL_LENGTH} letters"] if usual_length else []
    if not any(KEYWORDS[name].is_rule for name in rules.keys() - {"prefix", "suffix"}):
        usual: Rules = {"max_run": USUAL_MAX_RUN, "gc": USUAL_GC}
        defaults.append(str(Constraint(**usual)))
        rules = rules | usual
    elif not rules.keys() >= {"max_run", "gc"}:
        print_note(f"Using only the rules given: {Constraint(**rules)}")
    if defaults:
        print_note(f"Using the defaults: {', '.join(defaults)}")
    return rules
