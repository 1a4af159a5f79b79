"""The synthetic channel of Gimpel et al. (fml-ethz/dt4dds-benchmark), from its description."""

from collections.abc import Iterator, Sequence

import numpy as np

#: The shares of the errors that are substitutions, deletions and insertions.
MIX = (0.53, 0.45, 0.02)
_LETTERS = np.frombuffer(b"ACGT", np.uint8)


def noisy_reads(
    strands: Sequence[str], rate: float, depth: int, seed: int, bias: float = 0
) -> Iterator[str]:
    """``depth`` forward reads of each strand, shuffled.

    With a ``bias``, that is only the mean. Reads are then drawn from strands whose abundances are
    lognormal, with that standard deviation of the logarithm.
    """
    source = np.random.default_rng(seed)
    text = np.frombuffer("".join(strands).encode(), np.uint8).reshape(len(strands), -1)
    codes = np.searchsorted(_LETTERS, text).astype(np.uint8)
    order = source.permutation(len(strands) * depth) // depth
    if bias:
        shares = source.lognormal(0, bias, len(strands))
        order = source.choice(len(strands), len(order), p=shares / shares.sum())
    for start in range(0, len(order), 5000):
        rows = codes[order[start : start + 5000]]
        wrong, lost, extra = (source.random(rows.shape) < share * rate for share in MIX)
        rows = (rows + wrong * source.integers(1, 4, rows.shape)) % 4
        cells = np.stack([rows, source.integers(0, 4, rows.shape)], axis=2)
        kept = np.stack([~lost, extra & ~lost], axis=2)
        for row, mask in zip(_LETTERS[cells], kept, strict=True):
            yield row[mask].tobytes().decode()
