"""The sites of restriction enzymes, by name. biopython has them from REBASE."""

import difflib
from functools import cache

from dnaenum.errors import ConstraintError, ParameterError
from dnaenum.integers import brief
from dnaenum.nucleotides import reverse_complement


def enzyme_sites(name: str) -> list[str]:
    """What an enzyme recognises, on both strands.

    >>> enzyme_sites("BsaI"), enzyme_sites("ecori"), enzyme_sites("BsaI-HFv2")
    (['GAGACC', 'GGTCTC'], ['GAATTC'], ['GAGACC', 'GGTCTC'])
    """
    known = _enzymes()
    key = name.strip().lower().removesuffix("v2").removesuffix("-").removesuffix("-hf")
    if key not in known:
        near = [known[other][0] for other in difflib.get_close_matches(key, known)]
        hint = f"; the nearest are {', '.join(near)}" if near else ""
        raise ConstraintError(f"no restriction enzyme is called {brief(name)}{hint}")
    sites = known[key][1].split("|")
    return sorted({*sites, *map(reverse_complement, sites)})


@cache
def _enzymes() -> dict[str, tuple[str, str]]:
    try:
        from Bio.Restriction.Restriction_Dictionary import rest_dict
    except ImportError:
        raise ParameterError(
            "enzyme names need biopython, which is in dnaenum's extra lab; "
            "or give the site with --avoid and --both-strands"
        ) from None
    return {name.lower(): (name, facts["site"]) for name, facts in rest_dict.items()}
