"""Strands of any length in linear time, as blocks that each continue from the one before.

This is a state-dependent block code. Each block is ranked among those that may follow the
automaton's state, so no table of codewords is needed. The states where a block may end are the
principal states of Franaszek's method.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from dnaenum._util.bits import Bytes, field_count, join_fields, regroup, split_fields
from dnaenum._util.integers import checked_length, require_integer
from dnaenum.automaton import Machine
from dnaenum.coding.batch import CHAIN_LETTERS, BatchRunner, Engine
from dnaenum.coding.book import Book, ByParameters, unpadded
from dnaenum.coding.diagnosis import primer_fault, why_empty
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting.choice import cheapest
from dnaenum.counting.counts import completion_methods
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import (
    ConstraintError,
    DecodeError,
    EmptyCodebookError,
    ParameterError,
    StrandError,
)
from dnaenum.limits import MAX_BLOCK, require_within
from dnaenum.machines import machine_for


class Chain(ByParameters):
    """A code for one strand of any length: the prefix, blocks of ``block`` letters, the suffix.

    Each block carries ``bits`` bits, as its lexicographic rank among the blocks that may follow
    the strand so far. Local rules therefore hold across the joints. The GC range holds in every
    block and in the whole strand.

    Args:
        constraint: The rules. They cannot have a budget of cycles.
        block: The letters in a block. Longer blocks are denser and slower.

    Raises:
        ConstraintError: The rules have a budget of cycles.
        EmptyCodebookError: Blocks of that length cannot carry a bit each.

    >>> chain = Chain(Constraint(max_run=3, gc=(0.45, 0.55)), 200)
    >>> chain.bits
    396
    >>> strand = chain.encode(bytes(range(100)))
    >>> len(strand), chain.decode(strand, 100) == bytes(range(100))
    (600, True)
    """

    def __init__(self, constraint: Constraint, block: int) -> None:
        self.constraint, self.block = constraint, require_integer("block", block, 1)
        require_within("block", self.block, MAX_BLOCK)
        self.bits, problem = _best_blocks(_block_problem(constraint, self.block))
        if not self.bits:
            raise EmptyCodebookError(
                f"blocks of {self.block} letters cannot carry a bit each for ever under these "
                f"rules ({constraint}); {_advice(machine_for(constraint), self.block)}"
            )
        self.batch = BatchRunner(problem, chained=True)
        self._chunk_blocks = 8 * max(CHAIN_LETTERS // (8 * self.block), 1)

    def _parameters(self) -> tuple[Any, ...]:
        return self.constraint, self.block

    def encode(self, data: Bytes) -> str:
        """The strand for a big-endian bit stream. The last block is padded with zeros."""
        return "".join(self.encode_stream([data]))

    def decode(self, strand: str, size: int) -> bytes:
        """The ``size`` bytes that ``encode`` made this strand of."""
        blocks = max(field_count(require_integer("size", size), self.bits), 1)
        needed = len(self.constraint.primers) + blocks * self.block
        if len(strand) != needed:
            raise DecodeError(f"{size:,} bytes take {needed:,} letters, not {len(strand):,}")
        return unpadded(b"".join(self.decode_stream([strand])), size)

    def encode_stream(self, chunks: Iterable[Bytes]) -> Iterator[str]:
        """``encode`` piece by piece, in constant memory. There is always at least one block."""
        yield self.constraint.prefix
        state = 0
        pieces = regroup(chunks, self._chunk_blocks * self.bits // 8)
        piece: bytes | None = next(pieces, b"")
        while piece is not None:
            blocks = max(field_count(len(piece), self.bits), 1)
            engine = self.batch.engine(blocks)
            (letters,), state = engine.unrank_chains(piece, self.bits, 1, blocks, state)
            yield letters
            piece = next(pieces, None)
        yield self.constraint.suffix

    def decode_stream(self, pieces: Iterable[str]) -> Iterator[bytes]:
        """The bit stream of a strand given in pieces, with its padding, in constant memory."""
        state, done = 0, len(self.constraint.prefix)
        for letters in self._whole_blocks(pieces):
            engine = self.batch.engine(len(letters) // self.block)
            data, bad, state = engine.rank_chains([letters], self.bits, state)
            if bad:
                start = done + bad[0] * self.block
                raise StrandError(
                    f"the block at letters {start + 1:,} to {start + self.block:,} breaks a rule, "
                    "or is not one that the encoder writes"
                )
            done += len(letters)
            yield data

    def _whole_blocks(self, pieces: Iterable[str]) -> Iterator[str]:
        """The letters between the primers, in chunks of blocks whose bits fill whole bytes."""
        prefix, suffix = self.constraint.prefix, self.constraint.suffix
        size, skip = self._chunk_blocks * self.block, len(prefix)
        pending: list[str] = []
        held = 0

        def joined() -> str:
            text = "".join(pending)
            if not text.startswith(prefix[:skip]):
                raise StrandError(f"the strand does not start with {prefix}")
            return text

        for piece in pieces:
            pending.append(piece)
            held += len(piece)
            if held > skip + size + len(suffix):
                text, start = joined(), skip
                while len(text) - start > size + len(suffix):
                    yield text[start : start + size]
                    start += size
                pending, held, skip = [text[start:]], len(text) - start, 0
        text = joined()[skip:]
        if not text.endswith(suffix):
            raise StrandError(f"the strand does not end with {suffix}")
        if len(text) == len(suffix) or (len(text) - len(suffix)) % self.block:
            raise StrandError(f"the strand is not a whole number of blocks of {self.block} letters")
        yield text[: len(text) - len(suffix)]


class ChainBook(Book):
    """Chains of one length, with the methods of a ``Codebook``.

    The blocks' ranks are the digits of a strand's index, so the order is still lexicographic.

    Args:
        constraint: The rules.
        length: The letters in a strand: the primers and a whole number of blocks.
        block: The letters in a block, as for ``Chain``.

    Raises:
        ParameterError: The length is not the primers and whole blocks.

    >>> ChainBook(Constraint(max_run=3, gc=(0.45, 0.55)), 1000, 200).bits
    1980
    """

    def __init__(self, constraint: Constraint, length: int, block: int) -> None:
        self.constraint, self.length = constraint, checked_length(length)
        self.chain = Chain(constraint, block)
        primers = len(constraint.primers)
        self._blocks, spare = divmod(self.length - primers, block)
        if spare or self._blocks < 1:
            below = primers + max(self._blocks, 1) * block
            raise ParameterError(
                f"the length {length} is not {'the primers plus ' if primers else ''}whole blocks "
                f"of {block} letters; {below} and {below + block} are"
            )
        self._batch = self.chain.batch
        self.size = 1 << self._blocks * self.chain.bits

    def _parameters(self) -> tuple[Any, ...]:
        return self.constraint, self.length, self.chain.block

    def _unrank(self, index: int) -> str:
        engine = self._batch.engine(self._blocks)
        return self._encode(engine, join_fields([index], self.bits), self.bits, 1)[0]

    def _rank(self, strand: str) -> int:
        data = b"".join(self.chain.decode_stream([strand]))
        return split_fields(data, self.bits, 1)[0]

    def _encode(self, engine: Engine, data: Bytes, bits: int, count: int) -> list[str]:
        if bits != self.bits:
            data = join_fields(split_fields(data, bits, count), self.bits)
        words, _ = engine.unrank_chains(data, self.chain.bits, count, self._blocks, 0)
        return [f"{self.constraint.prefix}{word}{self.constraint.suffix}" for word in words]

    def _decode(self, engine: Engine, strands: Sequence[str], bits: int) -> tuple[bytes, list[int]]:
        prefix, suffix = self.constraint.prefix, self.constraint.suffix
        end = self.length - len(suffix)
        words = [
            strand[len(prefix) : end]
            if len(strand) == self.length
            and str.startswith(strand, prefix)
            and strand[end:] == suffix
            else " " * (end - len(prefix))
            for strand in strands
        ]
        data, bad_blocks, _ = engine.rank_chains(words, self.chain.bits, 0)
        if bits != self.bits:
            data = join_fields(split_fields(data, self.bits, len(strands)), bits)
        return data, sorted({block // self._blocks for block in bad_blocks})


def _advice(machine: Machine, block: int) -> str:
    """What may help where blocks carry nothing."""
    from dnaenum.asymptotics.components import components

    parts = [part for part in components(machine.lumped(weighted=False).edges) if not part.is_cycle]
    if not parts:
        return "they allow too few long strands for any chain"
    period = min(part.period for part in parts)
    return f"try a multiple of {period}" if block % period else "try longer blocks"


def _block_problem(constraint: Constraint, block: int) -> CountingProblem:
    """The blocks whose weight is in range alone, and also together with the primers.

    The primers with the first block, and each later block, are then all in range. So is their sum.
    """
    if checked_constraint(constraint).cycles is not None:
        raise ConstraintError(
            "a chain can go on for ever, so it cannot keep to a budget of cycles; leave out "
            "--block (use a Codebook)"
        )
    machine = machine_for(constraint)
    if fault := primer_fault(constraint):
        raise EmptyCodebookError(f"there is no chain: {fault}")
    low, high = constraint.weight_range(block)
    if low > high:
        bare = constraint.replace(prefix="", suffix="")
        raise EmptyCodebookError(f"there is no block: {why_empty(bare, block)}")
    primers = constraint.primers
    least, most = constraint.weight_range(block + len(primers))
    fixed = constraint.weight(primers)
    low, high = max(low, least - fixed), min(high, most - fixed)
    if low > high:
        raise EmptyCodebookError(
            f"no block of {block} letters has {constraint.describe('gc')} both alone and with the "
            "primers; try longer blocks"
        )
    return CountingProblem.within(machine, block, low, high)


def _best_blocks(problem: CountingProblem) -> tuple[int, CountingProblem]:
    """The most bits that every block can carry, and the blocks that do it.

    For b bits, blocks may end only in states that have 2^b such blocks themselves. The largest
    such set of states is found by striking out the others until none is left to strike
    (Franaszek's method). It rules out dead ends, and often gains a bit.
    """
    best, trial = (0, problem), problem
    while True:
        method = cheapest(completion_methods(trial), f"counting blocks of {trial.length} letters")
        by_lump = [count.bit_length() - 1 for count in method.run()]
        bits = [by_lump[lump] for lump in trial.lumped.class_of]
        ends = trial.machine.accepting
        worst = min([bits[0], *(b for b, allowed in zip(bits, ends, strict=True) if allowed)])
        if worst > best[0]:
            best = worst, trial
        if bits[0] <= best[0]:
            return best
        kept = tuple(allowed and b > best[0] for b, allowed in zip(bits, ends, strict=True))
        trial = replace(trial, machine=replace(trial.machine, accepting=kept))
