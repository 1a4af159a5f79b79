"""Lists of motifs, such as restriction sites.

FASTA, workbooks and delimited sheets with titles are read as any other sequence file. Other text
is read word by word, since motifs are short, and a name such as Dam may well be spelled in IUPAC
codes. A line that has two readings is refused.
"""

import re
from collections.abc import Iterator

from dnaenum._util.integers import short_repr
from dnaenum._util.nucleotides import without_cut_marks
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.cells import CellClassifier, Kind, title_of
from dnaenum.storage.io.chunks import Source, lines_of, read_bytes, source_name
from dnaenum.storage.io.delimited import Delimited
from dnaenum.storage.io.reader import Content
from dnaenum.storage.io.spelling import without_marks, without_spaces

_CUT_PLACES = re.compile(r"\([^()]*/[^()]*\)")
#: A bar that parts two words. Inside a short site it may mark a cut, and is refused.
_BAR = re.compile(r"\s\|\s|(?<=\w{4})\|(?=\w{4})|(?<=[A-Z][a-z]{2})\|")


def read_motifs(source: Source, *, alphabet: str | None = None) -> list[str]:
    """The motifs in a file, without cut marks.

    Args:
        source: A path, ``-`` for standard input, or a file opened in binary mode.
        alphabet: The letters that motifs must be spelled in. By default any will do.

    Raises:
        ReadError: If there is no motif, or a line is no motif or has two readings.

    >>> from io import BytesIO
    >>> read_motifs(BytesIO(b"Sites\\nDam GATC\\nG^AATTC, GGTCTC(1/5)\\n"))
    ['GATC', 'GAATTC', 'GGTCTC']
    """
    name, classifier = source_name(source), CellClassifier(alphabet, motifs=True)
    content = Content(read_bytes(source), name, classifier)
    if content.format == "empty":
        raise ReadError(f"{name} is empty")
    rows = Delimited(content.head, classifier, name) if content.format == "rows" else None
    words = _Words(classifier, name)
    if rows and not rows.has_titles:
        motifs = list(words.in_lines(content.text))
    else:
        motifs = []
        for batch in content.batches(()):
            for label, text in zip(batch.labels, batch.sequences, strict=True):
                if not text.strip():
                    raise ReadError(f"{name}: the record {label} has no sequence")
                one = content.format not in ("rows", "workbook")
                motifs += words.expected(text, f"record {label}", one=one)
    if not motifs:
        raise ReadError(f"{name} has no motif")
    return motifs


class _Words:
    """Finds the motifs among the words of a line or a cell."""

    def __init__(self, classifier: CellClassifier, name: str) -> None:
        self._classifier, self._name = classifier, name
        self._between = re.compile("[" + classifier.signs(',;:="') + "\t]")

    def in_lines(self, text: Iterator[str]) -> Iterator[str]:
        classifier, started = self._classifier, False
        for number, whole in enumerate(lines_of(text), 1):
            line = whole.strip()
            if "#" in classifier.comments:  # A number such as #1 is a name, and starts no comment.
                line = re.sub(r"(?:^|(?<=\s))#(?!\d+\W).*", "", line)
            if not line.strip(classifier.signs(",;") + " \t") or re.match(r"sep=.$", line):
                continue
            if (
                line[0] == ";"
                and ";" in classifier.comments
                and classifier.kind(line[1:]) < Kind.SHORT
            ):
                continue
            place = f"line {number}"
            if not started and self._is_title(line, place):
                note(
                    f"{self._name}, {place}: {short_repr(line)} is taken as a title, not as a motif"
                )
                continue
            started = True
            yield from self.expected(line, place)

    def expected(self, text: str, place: str, *, one: bool = False) -> list[str]:
        """The motifs of a text that must have some, or with ``one`` that is a single motif."""
        found = [self._bare(text)] if one else self._motifs(text, place)
        if not found or not all(map(self._is_motif, found)):
            raise ReadError(
                f"{self._name}, {place}: expected a motif of {self._classifier.alphabet or 'DNA'}, "
                f"found {short_repr(text)}"
                + ("; for an enzyme's name, use --enzyme" if re.search(r"[IV]\b", text) else "")
            )
        for motif in filter(self._classifier.is_wordlike, found):
            note(f"{self._name}, {place}: {motif} is read as a motif in IUPAC codes")
        return found

    def _is_title(self, line: str, place: str) -> bool:
        """Whether a line is a title. A lone word must be a known one, unlike a misspelt motif."""
        words = self._words(line)
        if len(words) < 2:
            return bool(title_of(line.strip(",;\t "))) and self._classifier.share(line) < 1
        spoilt = any(self._classifier.is_sequence(word) for word in words)
        return not (spoilt or self._motifs(line, place))

    def _motifs(self, text: str, place: str) -> list[str]:
        words = self._words(text)
        if len(words) < 2:
            return words
        classifier = self._classifier
        for word in words:
            near = len(word) > 3 and word.isalpha() and classifier.share(word) >= 0.75
            if near and not classifier.is_coded(word) and not word.istitle():
                raise ReadError(f"{self._name}, {place}: {short_repr(word)} is nearly a motif")
        found = [word for word in words if classifier.is_coded(word) and not title_of(word)]
        if classifier.nucleic:
            # Beside other words, "a", "and" and "Dam" are words too.
            clear = [word for word in found if not classifier.is_wordlike(word)]
            prose = len(found) < len(words) or any(word.isupper() for word in clear)
            if clear or prose:
                found = [w for w in clear if w.isupper() or len(w) > 3 or not prose]
        if len(found) > 1:
            self._require_apart(found, text, place)
        return found

    def _require_apart(self, found: list[str], text: str, place: str) -> None:
        """Refuse several motifs in a line, unless each word is clearly a motif of its own."""
        parts = [self._words(part) for part in self._between.split(text)]
        # In "TATA box, TATAAA", a word of the name is spelled like a motif.
        pure = {set(part) <= set(found) for part in parts if set(part) & set(found)}
        if max(map(len, parts)) > 1 and max(map(len, found)) <= 3:
            why = "may be one motif or several"
        elif len(pure) > 1 or min(map(len, found)) == 1 or self._classifier.share(found[0]) < 0.5:
            why = "has a word that may be a name or a motif"
        else:
            note(f"{self._name}: each word is a motif of its own where a line has several")
            return
        raise ReadError(
            f"{self._name}, {place}: {short_repr(text)} {why}; give one motif a line with no "
            "spaces, or title the column of motifs Sequence"
        )

    def _words(self, text: str) -> list[str]:
        words = []
        if self._classifier.nucleic:
            text = _CUT_PLACES.sub(lambda cut: without_cut_marks(cut[0]), text)
            text = _BAR.sub(",", text)
        for part in self._between.split(text):
            # Between 5' and 3' stands one motif, whatever spaces it has.
            for piece in re.findall(r"(?<!\S)5\W[^3]*3\W?(?!\S)|\S+", part):
                words.append(self._bare(piece))
        return list(filter(None, words))

    def _bare(self, word: str) -> str:
        if self._classifier.nucleic:
            bare = without_marks(word.strip(), surely_dna=self._classifier.alphabet is not None)[0]
            if self._classifier.is_coded(bare := without_spaces(without_cut_marks(bare))):
                return bare
        return without_spaces(word)

    def _is_motif(self, word: str) -> bool:
        return self._classifier.alphabet is None or self._classifier.is_coded(word)
