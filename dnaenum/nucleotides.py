"""What is special to DNA and RNA: complements and IUPAC codes."""

import re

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
_CUT_MARKS = re.compile(r"\(\s*N?[-−]?\d+\s*/\s*N?[-−]?\d+\s*\)|[\s^_/|↓↑▼▲]")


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
    """A restriction site as catalogues print it, less its spaces and the marks of where it is cut.

    >>> [without_cut_marks(site) for site in ("G^AATT_C", "GGTCTC(1/5)", "GGTCTC (N1/N5)")]
    ['GAATTC', 'GGTCTC', 'GGTCTC']
    """
    return _CUT_MARKS.sub("", motif)
