"""What one cell of a table looks like: a sequence, or the title of a column."""

import re
from enum import Enum, IntEnum

from dnaenum._util.nucleotides import IUPAC, is_nucleic, without_cut_marks
from dnaenum.storage.io.spelling import without_marks, without_spaces


class Look(IntEnum):
    TEXT = 0
    #: At least half of it is letters of the alphabet.
    NEAR = 1
    #: Letters of the alphabet, but so few that it may be a name, such as CAT.
    SHORT = 2
    #: A sequence, perhaps with a few mistakes.
    LONG = 3


class Title(Enum):
    SEQUENCE = "the cells are sequences"
    MAYBE = "the cells are sequences or their names"
    NAME = "the cells are names"
    COUNT = "the cells are numbers of reads"


_SEQUENCE = re.compile(r"seqs?|s[eé\ufffd]quen[czst]\w{0,3}|secuencias?|序列|配列")
_MAYBE = re.compile(
    r"(strand|oligo|oligonucleotide|motif|primer|probe|insert|barcode|site|read|fragment|base)s?"
    r"|forward|reverse|fwd|rev|sense|antisense|top|bottom|dna|rna|consensus|centroid"
)
_NAME = re.compile(r"\w*names?|(seq|oligo)?ids?|identifier|label|nom|nombre|enzymes?")
_COUNT = re.compile(
    r"((read|copy) )?(counts?|abundance|frequency|copies)|(n|num) reads|cluster size"
)
#: With one of these at either end, a title is about sequences but its cells are none.
_ABOUT = re.compile(
    r"length|len|size|no|nr|num|number|#|count|type|notes?|comments?|description|format|status"
    r"|date|protein|peptide|amino|aa"
)
_DIRECTION = re.compile(r"\b5\W{0,6}(to)?\W{0,3}3\b")
_DELIMITERS = ",;|\t"
_LONG, _LONG_WITH_MISTAKES = 6, 10
#: The letters between two spaces, as GenBank writes them.
_BLOCK = 10
#: Only so much of a cell is looked at.
_SEEN = 2_000


def title_of(cell: str) -> Title | None:
    """What a cell says of its column, if it is a title.

    >>> title_of("Sequence (5'-3')").name, title_of("SeqID").name, title_of("Sequence length")
    ('SEQUENCE', 'NAME', None)
    """
    if len(cell) > 120:
        return None
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", cell).lower()
    main = re.sub(r"\(.*\)|\[.*\]|^\W+", " ", text)
    words = re.findall(r"[^\W\d_]+\ufffd?[^\W\d_]*|#", main)
    if len(words) > 6 or any(sign in main for sign in _DELIMITERS):
        return None
    ends = words[:1] + words[-1:]
    if _COUNT.fullmatch(" ".join(words)):
        return Title.COUNT
    if any(map(_NAME.fullmatch, words[-1:])) or words[:1] == ["name"]:
        return Title.NAME
    if any(map(_ABOUT.fullmatch, ends)):
        return None
    if any(map(_SEQUENCE.fullmatch, words)) or _DIRECTION.search(text):
        return Title.SEQUENCE
    return Title.MAYBE if any(map(_MAYBE.fullmatch, words)) else None


class Judge:
    """Tells sequences from other text. With no alphabet, it looks for DNA and RNA.

    With ``strict``, what may hide a sequence is refused where it would otherwise get a note.
    """

    def __init__(self, alphabet: str | None, *, motifs: bool = False, strict: bool = False) -> None:
        self.alphabet, self.motifs, self.strict = alphabet, motifs, strict
        self.nucleic = alphabet is None or is_nucleic(alphabet)
        letters = "ACGTUN" if self.nucleic or not alphabet else alphabet
        self.letters = letters + letters.swapcase()
        self._plain = dict.fromkeys(map(ord, self.letters))
        self._codes = frozenset("".join(IUPAC) if self.nucleic else "")
        #: A sign that is a letter of the alphabet has no other meaning.
        self.comments, self.delimiters = self.signs("#;"), self.signs(_DELIMITERS)

    def signs(self, signs: str) -> str:
        return "".join(sign for sign in signs if sign not in self.letters)

    def share(self, text: str) -> float:
        """How much of a text is plain letters."""
        return 1 - len(text.translate(self._plain)) / len(text) if text else 0

    def is_coded(self, text: str) -> bool:
        """Whether a text is all letters of the alphabet, or IUPAC codes for DNA and RNA."""
        return bool(text) and set(text.translate(self._plain).upper()) <= self._codes

    def may_be_several(self, text: str) -> bool:
        """Whether words of letters may be cells of their own, rather than blocks of a sequence."""
        words = (without_marks(text)[0] if self.nucleic else text).split()
        if len(words) < 2 or max(map(len, words)) < _LONG or not self.is_coded("".join(words)):
            return False
        return set(map(len, words[:-1])) != {_BLOCK} or len(words[-1]) > _BLOCK

    def _is_labelled(self, text: str) -> bool:
        """Whether it is a word beside its count, or after a name that is spelled in letters."""
        if len(words := text.split(None, 2)) != 2:
            return False
        first, second = words
        if self.nucleic:
            named = len(first) < len(second) and first.isalpha() and not first.isupper()
            return first.isdecimal() or second.isdecimal() or (named and second.isupper())
        return first.isdecimal() and len(first) < len(second)

    def look(self, cell: str) -> Look:
        text = cell.strip()[:_SEEN]
        if self._is_labelled(text):
            return Look.TEXT
        if self.nucleic and not text.isalpha():
            text = without_marks(text)[0]
            text = without_cut_marks(text) if self.motifs else text
        if any(sign in text for sign in self.delimiters):
            return Look.TEXT
        letters = without_spaces(text)
        share = self.share(letters)
        if share == 1:
            return Look.LONG if len(letters) >= _LONG else Look.SHORT
        coded = self.is_coded(letters)
        if coded and self.motifs and not letters.istitle() and not title_of(cell):
            return Look.LONG if len(letters) >= _LONG and share >= 0.5 else Look.SHORT
        enough = share >= (0.5 if coded else 0.8) and len(letters) >= _LONG_WITH_MISTAKES
        if enough and (coded or all(self.share(word) > 0.5 for word in text.split())):
            return Look.LONG
        return Look.NEAR if share >= 0.5 else Look.TEXT
