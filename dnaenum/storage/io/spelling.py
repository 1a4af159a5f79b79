"""From a sequence as people type it to the letters of an alphabet.

Spaces and marks are taken out: the ends 5' and 3', place numbers and chemical modifications. Then
the letters are brought into the alphabet's case, with U and T exchanged where needed.
"""

import re
from collections.abc import Sequence
from functools import cache
from string import ascii_uppercase

from dnaenum._util.nucleotides import is_nucleic
from dnaenum._util.packed import Packed
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch, as_lines, packed

# A prime or a dash from a legacy code page comes as U+FFFD.
_PRIME, _DASH = "['’‘′ʹ´`\ufffd]", r"[-\u2010-\u2015−\ufffd]"
_START = rf"^\s*{{0}}(?:\s?{_PRIME}\s*{_DASH}*|{_DASH})"
_END = rf"(?:(?:{_DASH}{{{{1,3}}}}\s*)?{{0}}\s?{_PRIME}|{_DASH}{{0}})\s*$"
_OTHERS = (
    r"/[53i][^/]{1,40}/"  # /5Phos/
    r"|\[(?![ACGTURYSWKMBDHVNacgturyswkmbdhvn/,]*\])[^\[\]]{1,40}\]"  # [FAM], but not [A/G]
    r"|(?<!\S)[0-9]+(?!\S)"
)
_FORWARD = re.compile(f"{_START.format(5)}|{_END.format(3)}|{_OTHERS}")
_BACKWARD = re.compile(f"{_START.format(3)}|{_END.format(5)}")
#: What looks like a modification but spells bases: a stretch of them, or a repeat such as [T20].
_BASES = re.compile(
    r"(?:[ACGTU][\s*+]*){4}|poly(?![a-z]{3})"
    r"|^(?:\[(?:[dr]?[ACGTUN]|[x\W\d_])*\]|/[53i](?:[ACGTUN]|[x\W\d_])*/)$",
    re.IGNORECASE,
)
_QUOTED = re.compile(r"""(["'`])(.*)\1""")
_NUCLEOTIDES = re.compile("[ACGTURYSWKMBDHVN*]+", re.IGNORECASE)


def without_marks(text: str, *, surely_dna: bool = True) -> tuple[str, str]:
    """The text without its marks, from 5' to 3', and the first mark that it had. Spaces stay.

    Unless the alphabet is known to be DNA or RNA, a sign that may be a letter of it stays.

    >>> without_marks("5'-/5Phos/A*C*GT-3'"), without_marks("3'-AACG-5'")
    (('ACGT', "5'-"), ('GCAA', "3'-"))
    """
    marks: list[str] = []

    def noted(mark: re.Match[str]) -> str:
        if mark[0][0] in "[/" and _BASES.search(mark[0]):
            return mark[0]
        marks.append(mark[0].strip())
        return ""

    left = quoted[2] if (quoted := _QUOTED.fullmatch(text)) else text
    if "3" in left or "5" in left:
        left = _BACKWARD.sub(noted, left)
    step = -1 if marks else 1
    left = _FORWARD.sub(noted, left)[::step]
    if surely_dna and "*" in left:
        left, marks = left.replace("*", ""), [*marks, "*"]
    letters = without_spaces(left)
    if not (any(map(str.isalpha, letters)) if surely_dna else _NUCLEOTIDES.fullmatch(letters)):
        return text, ""
    return left, marks[0] if marks else ""


def without_spaces(text: str) -> str:
    """The text without white space, nor the spaces of no width that come from web pages."""
    return "".join(text.replace("\u200b", "").split())


def in_alphabet(strands: Sequence[str], alphabet: str) -> Sequence[str]:
    """The strands in the case of the alphabet, with U as T for DNA and T as U for RNA.

    Args:
        strands: Any strings. Letters that the alphabet lacks are kept.
        alphabet: The letters. If it has both cases, the strands stay as they are.

    >>> in_alphabet(["acgu", "ACGN"], "ACGT")
    ['ACGT', 'ACGN']
    """
    table = _spellings(alphabet)
    text = str(strands.lines, "ascii") if isinstance(strands, Packed) else "".join(strands)
    if not any(chr(code) in text for code in table):
        return strands
    if isinstance(strands, Packed) and alphabet.isascii():
        return Packed(text.translate(table).encode(), strands.length)
    return [strand.translate(table) for strand in strands]


@cache
def _spellings(alphabet: str) -> dict[int, str]:
    """The other ways to write a letter. An alphabet that has both cases keeps them apart."""
    if not (alphabet.isupper() or alphabet.islower()):
        return {}
    fold = str.upper if alphabet.isupper() else str.lower
    meant = {letter: letter for letter in alphabet}
    if is_nucleic(alphabet):
        meant |= {code: code for code in fold(ascii_uppercase)}
        meant |= {code: letter for letter in alphabet if letter in "TUtu" for code in fold("TU")}
    both = {letter.swapcase(): image for letter, image in meant.items()} | meant
    return {ord(given): image for given, image in both.items() if given != image and not given[1:]}


class Normaliser:
    """Brings the batches of one file into an alphabet, with one note on the marks left out.

    With no alphabet, letters stay as they are written.
    """

    def __init__(self, file: str, alphabet: str | None) -> None:
        self._file, self._alphabet = file, alphabet
        self._plain = ((alphabet or "ACGT") + "\n").encode("ascii", "ignore")
        self._told = False

    def normalise(self, batch: Batch, *, typed: bool) -> bool:
        """Change the batch's sequences, and say whether they may still have a foreign letter.

        Marks and spaces are looked for only if the format is one that is ``typed`` by hand.
        """
        strands = batch.sequences
        lines = as_lines(strands)
        if odd := lines.translate(None, self._plain):
            if typed and not odd.isalpha():
                strands = [self._letters(text, batch, n) for n, text in enumerate(strands)]
                lines = as_lines(strands)
            strands = packed(strands, lines)
            if self._alphabet:
                strands = in_alphabet(strands, self._alphabet)
        batch.sequences = strands if odd else packed(strands, lines)
        return bool(odd)

    def note_foreign(self, batch: Batch) -> bool:
        """Note the first record with a letter outside the alphabet, and say if there is one."""
        known = (self._alphabet or "").encode() + b"\n"
        if not (self._alphabet and as_lines(batch.sequences).translate(None, known)):
            return False
        for label, strand in zip(batch.labels, batch.sequences, strict=True):
            if others := [
                letter for letter in dict.fromkeys(strand) if letter not in self._alphabet
            ]:
                note(
                    f"{self._file}: record {label} is the first with a letter outside "
                    f"{self._alphabet}: {', '.join(map(repr, others[:8]))}"
                )
                break
        return True

    def _letters(self, text: str, batch: Batch, place: int) -> str:
        if not text.isalpha() and (self._alphabet is None or is_nucleic(self._alphabet)):
            text, mark = without_marks(text, surely_dna=self._alphabet is not None)
            if mark and not self._told:
                self._told = True
                note(
                    f"{self._file}: marks such as {mark} in record {batch.labels[place]} are left "
                    "out; positions count letters only, from the 5' end"
                )
        return without_spaces(text)
