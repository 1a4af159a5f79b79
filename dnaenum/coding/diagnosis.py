"""Why a constraint allows no strand of some length."""

from dnaenum.constraint import Constraint


def why_empty(constraint: Constraint, length: int) -> str:
    """The cause, for a constraint whose count at that length is 0.

    >>> why_empty(Constraint(gc=(0.5, 0.5)), 11)
    'no whole number of letters out of 11 gives GC 50%; the nearest lengths that do are 10 and 12'
    """
    if fault := primer_fault(constraint):
        return fault
    primers = constraint.primers
    free = length - len(primers)
    if free < 0:
        return f"the primers alone have {len(primers)} letters, more than the length {length}"
    low, high = constraint.weight_range(length)
    gc = constraint.describe("gc")
    if low > high:
        return (
            f"no whole number of letters out of {length} gives {gc}{_nearest(constraint, length)}"
        )
    fixed = constraint.weight(primers)
    if not low - free <= fixed <= high:
        return (
            f"{gc} needs {low} to {high} weighted letters of {length}, but the primers have "
            f"{fixed} and leave {free} letters free"
        )
    if constraint.cycles is not None and _has_strands(constraint.replace(cycles=None), length):
        return (
            f"the strands of {length} letters that obey the other rules all take more than "
            f"{constraint.cycles} cycles"
        )
    if constraint.gc and _has_strands(constraint.replace(gc=None), length):
        return f"the strands of {length} letters that obey the other rules all miss {gc}"
    for name in ("prefix", "suffix"):
        if (primer := getattr(constraint, name)) and _has_strands(
            constraint.replace(gc=None, **{name: ""}), length
        ):
            return (
                f"no strand of {length} letters obeys the rules ({constraint.replace(gc=None)}), "
                f"though some would without the {name} {primer}"
            )
    return f"no strand of {length} letters obeys the rules ({constraint.replace(gc=None)})"


def primer_fault(constraint: Constraint) -> str | None:
    """The first rule that a primer breaks whatever stands beside it, in words."""
    for name, primer in (("prefix", constraint.prefix), ("suffix", constraint.suffix)):
        for part in constraint.parts if primer else ():
            local = part.is_local and not constraint.exempt_primers
            if local or (name == "prefix" and part.holds_in_prefixes):
                for violation in part.violations(primer):
                    hint = "; --exempt-primers allows that" if local else ""
                    return f"the {name} {primer} itself breaks {violation}{hint}"
    return None


def _has_strands(constraint: Constraint, length: int) -> bool:
    from dnaenum.counting.approximate import enclose_count  # It loads mpmath.

    return bool(enclose_count(constraint, length, digits=1).high)


def _nearest(constraint: Constraint, length: int) -> str:
    found = []
    for lengths in (range(length - 1, 0, -1)[:1000], range(length + 1, length + 1000)):
        for other in lengths:
            low, high = constraint.weight_range(other)
            if low <= high:
                found.append(str(other))
                break
    if len(found) == 2:
        return f"; the nearest lengths that do are {' and '.join(found)}"
    return f"; the nearest length that does is {found[0]}" if found else ""
