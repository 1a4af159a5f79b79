"""FASTA. dnaio's reader is plain Python, and refuses accents in names and comments after ``;``."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from dnaenum._util.packed import Packed
from dnaenum.errors import ReadError
from dnaenum.storage.io.batches import BULK, COUNT_DIGITS, Batch, Details, first_word
from dnaenum.storage.io.text import blocks

_NEWLINE, _HEADER = b"\n>"
#: How usearch and vsearch count the reads of a cluster.
_SIZE = re.compile(rf";size=([0-9]{{1,{COUNT_DIGITS}}})\b")


def fasta_batches(chunks: Iterable[str], comments: str) -> Iterator[Batch]:
    """The records of text that starts with a header. Spaces in a sequence stay."""
    for block in blocks(chunks, "\n>"):
        counts = None
        if _SIZE.search(block, 0, max(block.find("\n"), 0)):
            sizes = map(_SIZE.search, _parse(block, comments)[0])
            counts = [int(size[1]) if size else 1 for size in sizes]
        sequences = _regular(block) or _parse(block, comments)[1]
        yield Batch(sequences, partial(_details, block, comments), counts)


def _details(block: str, comments: str) -> Details:
    return Details([first_word(header[1:]) for header in _parse(block, comments)[0]])


def _regular(block: str) -> Packed | None:
    """The sequences of many records, if each is a header and one line of equally many letters."""
    start = block.find("\n") + 1
    length = block.find("\n", start) - start
    if not 0 < length < len(block) // BULK - 2:
        return None
    import numpy as np

    text = np.frombuffer((block.rstrip("\n") + "\n").encode(), np.uint8)
    ends = np.flatnonzero(text == _NEWLINE)
    if len(ends) % 2 or (ends[1::2] - ends[::2] != length + 1).any():
        return None
    rows = np.lib.stride_tricks.sliding_window_view(text, length + 1)[ends[::2] + 1]
    if (text[ends[1:-1:2] + 1] != _HEADER).any() or not (block.isascii() or rows.max() < 128):
        return None
    if not rows[:, 0].tobytes().isalnum():  # Such a line may be a comment, or a header.
        return None
    return Packed(rows.reshape(-1).data, length)


def _parse(block: str, comments: str) -> tuple[Sequence[str], Sequence[str]]:
    """The headers and the sequences."""
    lines = block.strip().split("\n")
    headers, sequences = lines[::2], lines[1::2]
    # Nearly every large file has two clean lines for each record, which needs no loop.
    if len(headers) == len(sequences) and min(headers) >= ">" and max(headers) < "?":
        letters = "".join(sequences)
        if not any(sign in letters for sign in ">" + comments):
            return headers, sequences
    headers = []
    parts: list[list[str]] = []
    for line in filter(None, map(str.strip, lines)):
        if line[0] == ">":
            headers.append(line)
            parts.append([])
        elif line[0] not in comments:
            parts[-1].append(line)
    return headers, list(map(_unwrapped, parts))


def _unwrapped(lines: list[str]) -> str:
    """Place numbers stay words of their own."""
    text = "".join(lines)
    return text if text.isalpha() else " ".join(lines)


def record_pieces(chunks: Iterable[str], comments: str, name: str) -> Iterator[str]:
    """The lines after a header, in pieces of bounded size however long a line is."""
    pending = "\n"
    unwanted = re.compile(rf"\n[^\S\n]*[{comments}].*" if comments else "(?!)")
    for chunk in chunks:
        text = pending + chunk
        # A short last line waits for its end, so that no comment or place number is cut in two.
        cut = text.rfind("\n", max(len(text) - 10_000, 0))
        text, pending = (text, "") if cut < 0 else (text[:cut], text[cut:])
        yield _checked(text, unwanted, name)
    yield _checked(pending, unwanted, name)


def _checked(text: str, unwanted: re.Pattern[str], name: str) -> str:
    if ">" in text and re.search(r"\n[^\S\n]*>", text):
        raise ReadError(f"{name} has more than one record, and one was expected")
    return unwanted.sub("", text) if "#" in text or ";" in text else text
