"""What one cell of a sheet is, judged alone: a sequence, a title, a placeholder or other text."""

import re
from enum import Enum, IntEnum, auto
from functools import lru_cache
from typing import Literal, TypeAlias
from unicodedata import normalize

from dnaenum._util.nucleotides import IUPAC, is_nucleic, without_cut_marks
from dnaenum.storage.io.spelling import without_marks, without_spaces

#: The fewest letters of a sequence that is known by its look alone. Names such as CAT have fewer.
SHORTEST = 6
#: From this length on, letters of the alphabet hardly ever spell a word or a name by chance.
_UNMISTAKABLE = 10
#: The share of letters of the alphabet in a sequence, in a spoilt one, and in one whose rest is
#: IUPAC codes. Lower ones would catch worse mistakes, and would take more words for sequences.
_NEARLY_ALL, _NEARLY, _MOST = 0.8, 0.75, 0.6
#: Only so much of a cell is looked at.
SEEN = 2_000


class Kind(IntEnum):
    """How much a cell looks like a sequence."""

    TEXT = 0
    #: One word that is at least half letters of the alphabet, and is long or nearly a sequence.
    SPOILT = 1
    #: All letters of the alphabet, but so few that it may be a name.
    SHORT = 2
    #: A sequence, perhaps with a few mistakes.
    SEQUENCE = 3


#: In doubt is text with a sequence among its words, and a long word that may be a spoilt one.
Finding: TypeAlias = Literal["sequence", "doubt", ""]


class Title(Enum):
    """What a title says of the cells under it."""

    SEQUENCE = auto()
    #: Sequences or their names, as under Primer.
    EITHER = auto()
    NAME = auto()
    NOTE = auto()
    COUNT = auto()


#: The first pattern that is found in a cell's words says what title it is.
_TITLES = {
    r"^(((read|copy) )?(counts?|abundance|frequency|copies)|(n|num) reads|cluster size)$": (
        Title.COUNT
    ),
    r"\b(pool|plate|group|order) ?(name|id)$": Title.NOTE,  # These name no single sequence.
    r"^name\b|\b(\w*names?|(seq|oligo)?ids?|identifier|label|nom|nombre|enzymes?)$": Title.NAME,
    # Sequence length and Protein sequence are about sequences, but their cells are none.
    r"^(length|number|no|see|#|protein|peptide|amino|aa)( |$)": None,
    r"(^| )(length|len|size|no|nr|num|number|#|count|type|format|status|date|aa)$": None,
    r"^(note|comment|remark|description)s?\b|\b(note|comment|remark|description)s?$": Title.NOTE,
    r"\b(seqs?|s[eé\ufffd]quen[czst]\w{0,3}|secuencias?|序列|配列)\b": Title.SEQUENCE,
    r"\b(strand|oligo|oligonucleotide|motif|primer|probe|insert|barcode|site|read|fragment|base)s?\b"
    r"|\b(forward|reverse|fwd|rev|sense|antisense|top|bottom|dna|rna|consensus|centroid|index)\b": (
        Title.EITHER
    ),
}
_DIRECTION = r"\b5\W{0,6}(to)?\W{0,3}3\b"
_PLACEHOLDER = re.compile(
    rf"\W*(n[/.]?[ad]|nan|none|null|empty|blank|unused|ntc|total\b.*|{_DIRECTION})\W*|[-–—:_]*",
    re.IGNORECASE,
)
#: One word, perhaps with a direction. Unlike a longer title, it can be no heading and no name.
is_one_word = re.compile(r"(?i:oligo )?[^\W\d_]+( \W?5\W.*)?").fullmatch


@lru_cache(maxsize=1024)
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
    if len(words) > 6 or re.search("[,;|\t]", main):
        return None
    if re.search(_DIRECTION, text) and words[-1:] in ([], ["to"]):
        words.append("sequence")
    return next((title for key, title in _TITLES.items() if re.search(key, " ".join(words))), None)


class CellClassifier:
    """Tells sequences from other text. With no alphabet, it looks for DNA and RNA.

    With ``motifs``, IUPAC codes and cut marks are no mistakes. ``strict`` is for an order: counts
    are ignored, and words that may be one sequence or several are refused.
    """

    def __init__(self, alphabet: str | None, *, motifs: bool = False, strict: bool = False) -> None:
        self.alphabet, self.motifs, self.strict = alphabet, motifs, strict
        self.nucleic = alphabet is None or is_nucleic(alphabet)
        letters = "ACGTUN" if self.nucleic or not alphabet else alphabet
        self.letters = letters + letters.swapcase()
        self._plain = dict.fromkeys(map(ord, self.letters))
        self._ascii = self.letters.encode("ascii", "ignore")
        self._codes = frozenset("".join(IUPAC) if self.nucleic else "")
        #: A cell with fewer letters of the alphabet has no sequence in it.
        self._fewest = SHORTEST * (0.5 if motifs else _NEARLY_ALL)
        self._stretch = re.compile(rf"(?:[{re.escape(self.letters)}][*+ -]?){{{_UNMISTAKABLE}}}")
        self.comments = self.signs("#;")

    def signs(self, signs: str) -> str:
        """Those that are no letters of the alphabet. A letter has no other meaning."""
        return "".join(sign for sign in signs if sign not in self.letters)

    def share(self, text: str) -> float:
        """How much of a text is letters of the alphabet."""
        return 1 - len(text.translate(self._plain)) / len(text) if text else 0

    def is_coded(self, text: str) -> bool:
        """Whether a text is all letters of the alphabet, or IUPAC codes for DNA and RNA."""
        return bool(text) and set(text.translate(self._plain).upper()) <= self._codes

    def is_wordlike(self, word: str) -> bool:
        """Whether IUPAC codes spell what people would rather mean as a word, such as Dam."""
        if not (self.nucleic and self.is_coded(word)) or self.share(word) == 1:
            return False
        return word.istitle() or bool(title_of(word)) or (word.islower() and self.share(word) < 0.5)

    def is_placeholder(self, cell: str) -> bool:
        """Whether a cell is blank, or stands for no sequence as ``n/a``, ``-`` and ``0`` do."""
        if not self.nucleic and self.share(cell) == 1:
            return False
        signs = self.alphabet and len(cell) < SHORTEST and not any(map(str.isalpha, cell))
        return bool(_PLACEHOLDER.fullmatch(cell) or (signs and self.nucleic))

    def kind(self, cell: str) -> Kind:
        """How much a cell looks like a sequence, without its marks and spaces."""
        text = cell = cell[:SEEN]
        if self.nucleic and (self.motifs or not (text.isascii() and text.isidentifier())):
            text = normalize("NFKC", without_marks(text)[0])  # Full-width letters are letters too.
            text = without_cut_marks(text) if self.motifs else text
        elif not self.nucleic and len(text) < 2 * _UNMISTAKABLE and title_of(text):
            return Kind.TEXT  # A large alphabet spells titles too.
        text = without_spaces(text)
        share, long = self.share(text), len(text) >= SHORTEST
        if share == 1 or (self.motifs and self.is_coded(text) and not self.is_wordlike(text)):
            return Kind.SEQUENCE if long and share >= 0.5 else Kind.SHORT
        if share < 0.5 or not long:
            return Kind.TEXT
        unmistakable = len(text) >= _UNMISTAKABLE
        coded = self.is_coded(text) and (share >= _MOST or len(text) >= 2 * _UNMISTAKABLE)
        if self.nucleic and "NNN" not in (text := text.upper()):
            # Words such as Contact and August come close only by a stray N, or by both T and U.
            share -= (text.count("N") + min(text.count("T"), text.count("U"))) / len(text)
        if round(share, 6) >= _NEARLY_ALL or (unmistakable and coded):
            return Kind.SEQUENCE
        one_word = " " not in cell or "[" in cell
        nearly = share >= _NEARLY or (coded and not cell.istitle())
        return Kind.SPOILT if one_word and (unmistakable or nearly) else Kind.TEXT

    def finding(self, cell: str) -> Finding:
        """Rule 1: whether a cell is a sequence wherever it stands, or at least may have one."""
        # Nearly all cells are clean sequences, or names with too few letters for a closer look.
        others = len(cell.encode().translate(None, self._ascii))
        if not others and self.nucleic and len(cell) >= SHORTEST:
            return "sequence"
        if len(cell) - others < self._fewest and cell.isascii():
            return ""
        if (kind := self.kind(cell)) is Kind.SEQUENCE:
            return "sequence"
        spoilt = kind and len(cell) >= _UNMISTAKABLE and not cell.istitle()
        return "doubt" if spoilt or self._stretch.search(cell) else ""

    def is_sequence(self, cell: str) -> bool:
        return self.finding(cell) == "sequence"

    def is_letters(self, cell: str, least: Kind = Kind.SHORT) -> bool:
        """Whether a cell is a sequence or a short word such as CAT, unlike a plate's row A."""
        return len(cell) > 1 and self.kind(cell) >= least and not self.is_placeholder(cell)

    def titles(self, cells: list[str]) -> list[Title]:
        """The titles in a row. A row with a sequence has none, and neither has a heading."""
        filled = [cell for cell in cells if not self.is_placeholder(cell)]
        if len(filled) == 1 and not is_one_word(filled[0]):
            return []
        if any(self.is_sequence(c) or (self.nucleic and self._stretch.search(c)) for c in filled):
            return []
        # A numbered one, such as primer 2, may as well be a name.
        found = (title_of(cell) for cell in filled if not re.search(r"[^\W\d][ _-]?\d+$", cell))
        return list(filter(None, found))
