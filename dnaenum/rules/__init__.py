"""The design rules, one to a file.

Each rule is a ``Keyword`` (see base.py). It states its rule twice: as a plain check of one strand,
and as the step of an automaton. ``rule.py`` and ``tallies.py`` have the values that users build.
docs/code-map.md has the steps for adding a rule.
"""

from dnaenum.rules import avoid, cycles, drift, gc, letters, own, primers, runs, tandem, window
from dnaenum.rules.base import Keyword

#: Every keyword of ``Constraint``, in the order that a strand is checked. The alphabet is first.
KEYWORDS: dict[str, type[Keyword]] = {
    keyword.name: keyword
    for keyword in (
        letters.Alphabet,
        letters.Weighted,
        primers.Prefix,
        primers.Suffix,
        primers.ExemptPrimers,
        runs.MaxRun,
        runs.MinRun,
        avoid.Avoid,
        avoid.BothStrands,
        tandem.Tandem,
        window.Window,
        drift.Drift,
        cycles.Cycles,
        own.Match,
        own.Rules,
        gc.GC,
    )
}
