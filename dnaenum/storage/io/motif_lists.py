"""Lists of motifs, such as restriction sites.

FASTA, workbooks and delimited sheets with titles are read as any other sequence file. Other text
is read word by word, since motifs are short, and a name such as Dam may well be spelled in IUPAC
codes. Every line below the heading must have a motif, and one with two readings is refused.
"""

import re
from collections.abc import Iterator
from itertools import chain

from dnaenum._util.integers import short_repr
from dnaenum._util.nucleotides import without_cut_marks
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.cells import CellClassifier, title_of
from dnaenum.storage.io.chunks import Source, lines_of, read_bytes, source_name
from dnaenum.storage.io.delimited import Delimited
from dnaenum.storage.io.reader import Content
from dnaenum.storage.io.spelling import without_marks, without_spaces

#: What parts the cells of a line. A bar inside a short site may mark a cut, and is refused.
_BAR = r"\s\|\s|(?<=\w{4})\|(?=\w{4})|(?<=[A-Z][a-z]{2})\|"
#: All between 5' and 3', or else a word with the places of its cuts, as in GGTCTC (1/5).
_WORD = re.compile(r"(?<!\S)5\W[^3]*3\W?(?!\S)|[^\s(]+\s*\([^()]*/[^()]*\)(?!\S)|\S+")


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
    if content.format == "rows" and not Delimited(content.head, classifier, name).has_titles:
        texts = _lines(content.text, classifier, name)
    else:
        records = (zip(b.labels, b.sequences, strict=True) for b in content.batches(()))
        texts = ((f"record {label}", text) for label, text in chain.from_iterable(records))
    motifs = []
    for place, text in texts:
        whole = text if content.format in ("rows", "workbook") else without_spaces(text)
        motifs += _motifs(whole, classifier, name, f"{name}, {place}")
    if not motifs:
        raise ReadError(f"{name} has no motif")
    return motifs


def _lines(text: Iterator[str], classifier: CellClassifier, name: str) -> Iterator[tuple[str, str]]:
    """The place and the text of each line, without comments and the heading."""
    started = False
    for number, line in enumerate(map(str.strip, lines_of(text)), 1):
        if "#" in classifier.comments:  # A number such as #1 is a name, and starts no comment.
            line = re.sub(r"(?:^|(?<=\s))#(?!\d+\W).*", "", line)
        words = list(chain.from_iterable(_cells(line, classifier)))
        remark = line.startswith(tuple(classifier.signs(";"))) and not classifier.kind(line[1:])
        if not words or remark or re.match("sep=.$", line):
            continue
        # A lone word must be a known title, unlike a misspelt motif.
        titled = words[1:] or (title_of(words[0]) and classifier.share(words[0]) < 1)
        spoilt = any(classifier.is_sequence(w) or _is_misspelt(w, classifier) for w in words)
        if titled and not (started or spoilt or (words[1:] and _among(words, classifier))):
            note(f"{name}, line {number}: {short_repr(line)} is taken as a title, not as a motif")
        else:
            started = True
            yield f"line {number}", line


def _motifs(text: str, classifier: CellClassifier, name: str, place: str) -> list[str]:
    """The motifs of a line or a cell: its one word, or else those words that are clearly motifs."""
    cells = _cells(text, classifier)
    found = words = list(chain.from_iterable(cells))
    if not words:
        raise ReadError(f"{place} has no sequence")
    if len(words) > 1:
        if misspelt := [word for word in words if _is_misspelt(word, classifier)]:
            raise ReadError(f"{place}: {short_repr(misspelt[0])} is nearly a motif")
        found = _among(words, classifier)
    if not found or (classifier.alphabet and not classifier.is_coded(found[0])):
        raise ReadError(
            f"{place}: expected a motif of {classifier.alphabet or 'DNA'}, found {short_repr(text)}"
            + ("; for an enzyme's name, use --enzyme" if re.search(r"[IV]\b", text) else "")
        )
    if len(found) > 1:
        # In "TATA box, TATAAA", a word of the name is spelled like a motif.
        pure = {set(cell) <= set(found) for cell in cells if set(cell) & set(found)}
        named = len(pure) > 1 or min(map(len, found)) == 1 or classifier.share(found[0]) < 0.5
        spaced = max(map(len, cells)) > 1 and max(map(len, found)) <= 3
        if named or spaced:
            why = "a name or a motif" if named else "one motif or several"
            raise ReadError(
                f"{place}: {short_repr(text)} has what may be {why}; give one motif a line with "
                "no spaces, or title the column of motifs Sequence"
            )
        note(f"{name}: each word is a motif of its own where a line has several")
    elif classifier.is_wordlike(found[0]):
        note(f"{place}: {found[0]} is read as a motif in IUPAC codes")
    return found


def _among(words: list[str], classifier: CellClassifier) -> list[str]:
    """The motifs among several words. Beside clear motifs or prose, "a" and "Dam" are words."""
    coded = [word for word in words if classifier.is_coded(word) and not title_of(word)]
    if not classifier.nucleic:
        return coded
    clear = [w for w in coded if not classifier.is_wordlike(w) and (w.isupper() or len(w) > 3)]
    return clear or (coded if coded == words else [])


def _is_misspelt(word: str, classifier: CellClassifier) -> bool:
    near = len(word) > 3 and word.isalpha() and classifier.share(word) >= 0.75
    return near and not classifier.is_coded(word) and not word.istitle()


def _cells(text: str, classifier: CellClassifier) -> list[list[str]]:
    """The words in each cell of a line. Those that are motifs come without their marks."""

    def bare(word: str) -> str:
        letters = without_marks(word, surely_dna=classifier.alphabet is not None)[0]
        letters = without_spaces(without_cut_marks(letters))
        return letters if classifier.nucleic and classifier.is_coded(letters) else word

    between = "[" + classifier.signs(',;:="') + "\t]" + f"|{_BAR}" * classifier.nucleic
    return [list(map(bare, _WORD.findall(cell))) for cell in re.split(between, text)]
