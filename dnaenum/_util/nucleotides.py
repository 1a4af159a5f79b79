"""What is special to DNA and RNA: complements, IUPAC codes and restriction sites."""

import difflib
import re
from functools import cache

from dnaenum._util.integers import short_repr
from dnaenum.errors import ConstraintError, ParameterError

IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "TU", "U": "TU",
    "R": "AG", "Y": "CTU", "S": "CG", "W": "ATU", "K": "GTU", "M": "AC",
    "B": "CGTU", "D": "AGTU", "H": "ACTU", "V": "ACG", "N": "ACGTU",
}  # fmt: skip

_CODES = "ACGTURYSWKMBDHVN"
_DNA = "TGCAAYRSWMKVHDBN"
_COMPLEMENTS = {
    rna: str.maketrans(_CODES + _CODES.lower(), images + images.lower())
    for rna, images in ((False, _DNA), (True, _DNA.replace("T", "U")))
}
# A slash with four letters on each side may part two motifs, so it is no mark.
_CUT_MARKS = re.compile(
    r"\s*(\(\s*N?[-−]?\d+\s*/\s*N?[-−]?\d+\s*\)|[_^↓↑▼▲]|(?<![A-Za-z]{4})/|/(?![A-Za-z]{4}))\s*"
)
_END_MARKS = re.compile(r"^\s*5['’′]\s*[-–]?\s*|\s*[-–]?\s*3['’′]\s*$")


def is_nucleic(alphabet: str) -> bool:
    """Whether every letter is a nucleotide of DNA, or every one of RNA, all in one case."""
    return any(set(alphabet) <= set(letters) for letters in ("ACGT", "ACGU", "acgt", "acgu"))


def reverse_complement(strand: str, *, rna: bool = False) -> str:
    """The opposite strand, read in its own direction. IUPAC codes are complemented too.

    >>> reverse_complement("GGTCTCN")
    'NGAGACC'
    """
    return strand.translate(_COMPLEMENTS[rna])[::-1]


def without_cut_marks(motif: str) -> str:
    """A restriction site as catalogues print it, less the marks of where it is cut.

    >>> [without_cut_marks(site) for site in ("G^AATT_C", "GGTCTC(1/5)", "GGTCTC (N1/N5)")]
    ['GAATTC', 'GGTCTC', 'GGTCTC']
    """
    return _CUT_MARKS.sub("", without_end_marks(motif))


def without_end_marks(letters: str) -> str:
    """A sequence less the ``5'-`` before it and the ``-3'`` after it."""
    return _END_MARKS.sub("", letters).strip()


def enzyme_sites(name: str) -> list[str]:
    """What an enzyme recognises, on both strands.

    >>> enzyme_sites("BsaI"), enzyme_sites("ecori"), enzyme_sites("BsaI-HFv2")
    (['GAGACC', 'GGTCTC'], ['GAATTC'], ['GAGACC', 'GGTCTC'])
    """
    known = _enzymes()
    key = _without_punctuation(name)
    key = key if key in known else key.removesuffix("v2").removesuffix("hf")
    if key not in known:
        near = [known[other][0] for other in difflib.get_close_matches(key, known)]
        hint = f"; the nearest are {', '.join(near)}" if near else ""
        raise ConstraintError(f"no restriction enzyme is called {short_repr(name)}{hint}")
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
    return {
        _without_punctuation(name): (name.replace("_", "-"), facts["site"])
        for name, facts in rest_dict.items()
    }


def _without_punctuation(name: str) -> str:
    """An enzyme's name as a key. Catalogues write CviKI-1, and biopython CviKI_1."""
    return re.sub(r"[\W_]", "", name).lower()
