"""What one cell of a sheet is, judged alone: a sequence, a title, a placeholder or other text."""

import re
from enum import Enum, IntEnum, auto
from functools import lru_cache

from dnaenum._util.nucleotides import IUPAC, is_nucleic, without_cut_marks
from dnaenum.storage.io.spelling import without_marks, without_spaces

#: The fewest letters of a sequence that is known by its look alone. Names such as CAT have fewer.
SHORTEST = 6
#: From this length on, letters of the alphabet hardly ever spell a word or a name by chance.
_UNMISTAKABLE = 10
#: The share of a sequence that is letters of the alphabet, and the share if the rest is IUPAC
#: codes. Lower ones would catch worse mistakes, and would take more words for sequences.
_NEARLY_ALL, _WITH_CODES = 0.8, 0.6
#: A shorter cell may be a title although it is all letters, as Sequence is for proteins.
_LONGEST_TITLE = 20
#: Only so much of a cell is looked at.
_SEEN = 2_000


class Kind(IntEnum):
    """How much a cell looks like a sequence."""

    TEXT = 0
    #: One word that is at least half letters of the alphabet, and is long or all IUPAC codes.
    SPOILT = 1
    #: All letters of the alphabet, but so few that it may be a name.
    SHORT = 2
    #: A sequence, perhaps with a few mistakes.
    SEQUENCE = 3


class Title(Enum):
    """What a title says of the cells under it."""

    SEQUENCE = auto()
    #: Sequences or their names, as under Primer.
    EITHER = auto()
    NAME = auto()
    NOTE = auto()
    COUNT = auto()


_SEQUENCE = re.compile(r"seqs?|s[eé\ufffd]quen[czst]\w{0,3}|secuencias?|序列|配列")
_EITHER = re.compile(
    r"(strand|oligo|oligonucleotide|motif|primer|probe|insert|barcode|site|read|fragment|base)s?"
    r"|forward|reverse|fwd|rev|sense|antisense|top|bottom|dna|rna|consensus|centroid|index"
)
_NAME = re.compile(r"\w*names?|(seq|oligo)?ids?|identifier|label|nom|nombre|enzymes?")
_NOTE = re.compile(r"notes?|comments?|remarks?|description")
_COUNT = re.compile(
    r"((read|copy) )?(counts?|abundance|frequency|copies)|(n|num) reads|cluster size"
)
#: With one of these at either end, a title is about sequences but its cells are none.
_ABOUT = re.compile(
    r"length|len|size|no|nr|num|number|#|count|type|format|status|date|protein|peptide|amino|aa"
)
_DIRECTION = re.compile(r"\b5\W{0,6}(to)?\W{0,3}3\b")
_NUMBERED = re.compile(r"[^\W\d][ _-]?\d+$").search
_PLACEHOLDER = re.compile(
    rf"\W*(n[/.]?[ad]|nan|none|null|empty|blank|unused|{_DIRECTION.pattern})\W*|[-–—:_]+"
)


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
    ends = words[:1] + words[-1:]
    if _COUNT.fullmatch(" ".join(words)):
        return Title.COUNT
    if any(map(_NAME.fullmatch, words[-1:])) or words[:1] == ["name"]:
        return Title.NAME
    if any(map(_NOTE.fullmatch, ends)):
        return Title.NOTE
    if any(map(_ABOUT.fullmatch, ends)):
        return None
    if any(map(_SEQUENCE.fullmatch, words)) or _DIRECTION.search(text):
        return Title.SEQUENCE
    return Title.EITHER if any(map(_EITHER.fullmatch, words)) else None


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
        #: A sequence has at least so many letters that are ASCII.
        self._fewest = SHORTEST * (0.5 if motifs else _NEARLY_ALL) * self.letters.isascii()
        self._may_have_marks = re.compile(r"[\W_]" if motifs else r"\W").search
        self.comments = self.signs("#;")
        #: Finds a sequence among the words of a name or a remark.
        self.find_sequence = re.compile(
            rf"(?:[{re.escape(self.letters)}][*+-]?){{{_UNMISTAKABLE}}}"
        ).search

    def signs(self, signs: str) -> str:
        """Those that are no letters of the alphabet. A letter has no other meaning."""
        return "".join(sign for sign in signs if sign not in self.letters)

    def share(self, text: str) -> float:
        """How much of a text is letters of the alphabet."""
        return 1 - len(text.translate(self._plain)) / len(text) if text else 0

    def is_coded(self, text: str) -> bool:
        """Whether a text is all letters of the alphabet, or IUPAC codes for DNA and RNA."""
        return bool(text) and set(text.translate(self._plain).upper()) <= self._codes

    def is_placeholder(self, cell: str) -> bool:
        """Whether a cell is blank, or stands for no sequence as ``n/a``, ``-`` and ``0`` do."""
        if self.share(cell) == 1:
            return self.nucleic and cell.lower() in ("na", "nan")
        signs = self.alphabet and len(cell) < SHORTEST and not any(map(str.isalpha, cell))
        return not cell or bool(_PLACEHOLDER.fullmatch(cell.lower()) or (signs and self.nucleic))

    def is_sequence(self, cell: str) -> bool:
        """Whether a cell is a sequence wherever it stands."""
        if len(cell) < SHORTEST:
            return False
        # Nearly all cells are clean sequences, or names with too few letters for a closer look.
        others = len((data := cell.encode()).translate(None, self._ascii))
        if not others and (self.nucleic or len(cell) >= _LONGEST_TITLE):
            return True
        return len(data) - others >= self._fewest and self.kind(cell) is Kind.SEQUENCE

    def is_letters(self, cell: str) -> bool:
        """Whether a cell is a sequence, or a short word of letters such as CAT."""
        return len(cell) > 2 and self.kind(cell) >= Kind.SHORT

    def kind(self, cell: str) -> Kind:
        """How much a cell looks like a sequence, without its marks and spaces."""
        text = cell[:_SEEN]
        if not self.nucleic and len(text) < _LONGEST_TITLE and title_of(text):
            return Kind.TEXT  # A large alphabet spells titles too.
        if self._may_have_marks(text):
            text = without_marks(text)[0] if self.nucleic else text
            text = without_spaces(without_cut_marks(text) if self.nucleic and self.motifs else text)
        share, long = self.share(text), len(text) >= SHORTEST
        if share == 1 or (self.motifs and self.is_coded(text) and not self.is_wordlike(text)):
            return Kind.SEQUENCE if long and share >= 0.5 else Kind.SHORT
        if share < 0.5 or not long:
            return Kind.TEXT
        unmistakable, coded = (
            len(text) >= _UNMISTAKABLE,
            share >= _WITH_CODES and self.is_coded(text),
        )
        if unmistakable and coded:
            return Kind.SEQUENCE
        if self.nucleic and "NNN" not in (text := text.upper()):
            # Words such as Contact and August come close only by a stray N, or by both T and U.
            share -= (text.count("N") + min(text.count("T"), text.count("U"))) / len(text)
        if round(share, 6) >= _NEARLY_ALL:
            return Kind.SEQUENCE
        one_word = " " not in cell or "[" in cell
        spoilt = one_word and (unmistakable or (coded and not cell.istitle()))
        return Kind.SPOILT if spoilt else Kind.TEXT

    def is_wordlike(self, word: str) -> bool:
        """Whether IUPAC codes spell what people would rather mean as a word, such as Dam."""
        if not (self.nucleic and self.is_coded(word)) or self.share(word) == 1:
            return False
        return word.istitle() or bool(title_of(word)) or (word.islower() and self.share(word) < 0.5)

    def title_weight(self, cells: list[str]) -> float:
        """The number of titles in a row with no sequence, and a half if one is like Sequence.

        A numbered one, such as ``primer 2``, may as well be a name, and does not count.
        """
        titles = [title for cell in cells if not _NUMBERED(cell) and (title := title_of(cell))]
        if not titles or any(map(self.is_sequence, cells)):
            return 0
        return len(titles) + (Title.SEQUENCE in titles) / 2
