"""A codebook, and the damaged and false reads that the tests of decoding share."""

import hashlib

from dnaenum import Codebook, Constraint
from dnaenum.storage.format.layout import Header, Layout

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))
BOOK = Codebook(USUAL, 150)
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"


def noisy(strand, rate, source):
    """Each letter is lost, changed or doubled with that chance in all."""
    return "".join(
        source.choice(["", source.choice("ACGT".replace(letter, "")), 2 * letter])
        if source.random() < rate
        else letter
        for letter in strand
    )


def spoilt(strand, place):
    return strand[:place] + strand[place + 1 :]


def forged(data, number, fill):
    """A read of a data strand that passes its check with the wrong payload."""
    layout = Layout.for_size(BOOK.bits, len(data))
    key = Header(len(data), hashlib.sha256(data).digest()).key
    return BOOK.unrank_many(layout.pack(bytes([fill]) * layout.payload_bytes, number, key))[0]
