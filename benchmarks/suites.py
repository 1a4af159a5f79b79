"""What is compared with what, and the targets. Each suite checks its answers and yields rows."""

import filecmp
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from measure import Result, best, dnaenum, ours, process, require_equal
from peers import Peers
from report import Row, Step, faster, slower, within

MB = 10**6
RUN: dict[str, Any] = {"max_run": 3}
USUAL: dict[str, Any] = {"max_run": 3, "gc": [0.45, 0.55]}
WAYS = ("encode", "decode")


def kernel(peers: Peers, rounds: int) -> Iterator[Row]:
    """Batches on the kernel"""
    size, peer_size = 10 * MB, 3 * MB
    batch = partial(ours, "batch", "on", size=size)
    plain, gc, long, two, short_peer, long_peer = best(
        rounds,
        partial(batch, rules=RUN, length=150),
        partial(batch, rules=USUAL, length=150),
        partial(batch, rules=USUAL, length=200),
        partial(batch, rules=USUAL, length=150, threads=2),
        partial(peers.microsoft, 150, 297, peer_size),
        partial(peers.microsoft, 200, 396, peer_size),
    )
    require_equal("one and two threads", gc.answer, two.answer)
    if short_peer:
        require_equal("the bits in a strand", plain.answer["bits"], short_peer.answer)
    for label, found, peer, target in (
        ("n = 150, run limit only", plain, short_peer, 4),
        ("n = 150", gc, short_peer, 2.5),
        ("n = 200", long, long_peer, 2.5),
    ):
        for way in WAYS:
            theirs = Step(peer, way, peer_size)
            yield faster(f"{way}, {label}", Step(found, way, size), "Microsoft", theirs, target)
    for way in WAYS:
        one = Step(gc, way, size)
        yield faster(f"{way}, n = 150, two threads", Step(two, way, size), "one", one, 1.7)


def python(peers: Peers, rounds: int) -> Iterator[Row]:
    """Batches without the kernel"""
    size = 300_000
    for label, rules, weights in (("run limit only", RUN, None), ("with GC", USUAL, [68, 82])):
        found, peer = best(
            rounds,
            partial(ours, "batch", "off", rules=rules, length=150, size=size),
            partial(peers.package, "fte", "fte", length=150, weights=weights, size=size),
        )
        require_equal("the strands of fte", found.answer, (peer or found).answer)
        for way in WAYS:
            job = f"{way}, n = 150, {label}"
            yield faster(job, Step(found, way, size), "fte", Step(peer, way, size), 1)
    found, peer = best(
        rounds,
        partial(ours, "blawat", size=size),
        partial(peers.package, "Chamaeleo", "chamaeleo", size=size),
    )
    require_equal("Blawat's code", found.answer, (peer or found).answer)
    for way in WAYS:
        job = f"{way}, Blawat's code"
        yield faster(job, Step(found, way, size), "chamaeleo", Step(peer, way, size))


def counts(peers: Peers, rounds: int) -> Iterator[Row]:
    """Counts"""
    step = partial(Step, name="count")
    found, peer = best(
        3 * rounds, partial(ours, "counted", rules=RUN, length=10**7), partial(peers.pari, 10**7)
    )
    if peer:
        require_equal("N_4(3, 10^7)", found.answer, peer.answer[0])
    yield faster("N_4(3, 10^7)", step(found), "PARI/GP", step(peer), 1.3)

    found, peer = best(
        rounds,
        partial(ours, "counted", rules=RUN, length=10**6),
        partial(peers.package, "sympy", "linrec", length=10**6),
    )
    require_equal("N_4(3, 10^6)", found.answer, (peer or found).answer)
    yield faster("N_4(3, 10^6)", step(found), "sympy's linrec", step(peer))

    spread, total, peer = best(
        rounds,
        partial(ours, "by_weight", rules=RUN, length=10**4),
        partial(ours, "counted", rules=USUAL, length=10**4),
        partial(peers.pari, 10**4, (4500, 5500)),
    )
    if peer:
        require_equal("the counts by weight", [spread.answer, total.answer], peer.answer)
    yield faster("count with GC, n = 10^4", step(total), "PARI/GP", step(peer), 10)
    yield faster("distribution, n = 10^4", step(spread), "PARI/GP", step(peer), 10)


def long(peers: Peers, rounds: int) -> Iterator[Row]:
    """Long strands"""
    ranks = partial(ours, "ranks")
    small, large = best(
        rounds,
        partial(ranks, rules=RUN, length=10**5),
        partial(ranks, rules=RUN, length=10**6, ends=True),
    )
    for way in ("unrank", "rank"):
        middle = Step(large, way)
        row = slower(f"{way}, run limit only, n = 10^6", middle, "n = 10^5", Step(small, way), 15)
        yield within(row, large, 200)
        for end in ("first", "last"):
            yield slower(f"the same, {end} rank", Step(large, f"{end} {way}"), "random", middle, 3)

    (small,) = best(rounds, partial(ranks, rules=USUAL, length=10**4))
    large = ranks(rules=USUAL, length=10**5)
    for way in ("set-up", "unrank", "rank"):
        yield within(Row(f"{way}, n = 10^4", str(Step(small, way))), small, 150)
        row = slower(f"{way}, n = 10^5", Step(large, way), "n = 10^4", Step(small, way), 100)
        yield within(row, large, 200)

    binary = ranks(rules=USUAL | {"alphabet": "01"}, length=2000)
    yield within(Row("first unrank, binary, n = 2,000", str(Step(binary, "unrank"))), binary, 1000)

    size = 10 * MB
    chain, batch = best(
        rounds,
        partial(ours, "chain", "on", rules=USUAL, block=200, size=size),
        partial(ours, "batch", "on", rules=USUAL, length=200, size=size),
    )
    for way in WAYS:
        job = f"{way} 10 MB as one chain, B = 200 ({chain.answer} bits)"
        yield faster(job, Step(chain, way, size), "batch", Step(batch, way, size), 0.25)


def rules(peers: Peers, rounds: int) -> Iterator[Row]:
    """Large machines"""
    source = random.Random(0)
    sizes = [6, 34, *(source.randint(6, 34) for _ in range(48))]
    motifs = USUAL | {"avoid": ["".join(source.choices("ACGT", k=k)) for k in sizes]}
    window = RUN | {"window": [10, 0.4, 0.6]}
    for label, chosen in (
        ("50 motifs on both strands", motifs | {"both_strands": True}),
        ("window 10:40:60, no GC range", window),
        ("window 10:40:60", window | USUAL),
    ):
        total, limit, batch = best(
            1,
            partial(ours, "counted", rules=chosen, length=200),
            partial(ours, "capacity", rules=chosen),
            partial(ours, "batch", rules=chosen, length=200, size=5 * MB),
        )
        yield within(Row(f"{label}: count, n = 200", str(Step(total, "count"))), total, 2000)
        yield Row("its capacity", str(Step(limit, "capacity")))
        yield within(Row("encode 5 MB, tables included", str(Step(batch, "first"))), batch, 2000)


def commands(peers: Peers, rounds: int) -> Iterator[Row]:
    """Whole commands"""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write(folder / "small", 1000)
        total, small, sympy = best(
            3 * rounds,
            partial(dnaenum, "count", "-n", 150, "--max-run", 3, "--gc", "45:55"),
            partial(dnaenum, "encode", folder / "small"),
            partial(process, [sys.executable, "-c", "import sympy"]),
        )
        yield slower("count -n 150", Step(total), "import sympy", Step(sympy), 2)
        yield slower("encode 1 kB", Step(small), "import sympy", Step(sympy), 2)

        size = 100 * MB
        tenth, whole, threaded, calls = best(
            rounds,
            partial(_round_trip, folder, size // 10, 1),
            partial(_round_trip, folder, size, 1),
            partial(_round_trip, folder, size, 2),
            partial(ours, "batch", "on", rules=USUAL, length=150, size=size // 10),
        )
        reads = _sequenced(folder, size // 10)
    for way in WAYS:
        call = Step(calls, way, size // 10)
        for label, found in (("two threads", threaded), ("one thread", whole)):
            yield faster(f"{way} 100 MB, {label}", Step(found, way, size), "the call", call, 0.5)
        row = slower("the same", Step(whole, way), "10 MB", Step(tenth, way), 10)
        yield within(row, whole, 400 + 2 * size / MB)
    job = "decode 10 MB from FASTQ, half reversed"
    yield faster(job, Step(reads), "our FASTA", Step(tenth, "decode"))


def _round_trip(folder: Path, size: int, threads: int) -> Result:
    """The memory is that of the hungrier of the two commands."""
    data, pool, back = folder / "data", folder / "pool.fasta", folder / "back"
    _write(data, size)
    encoded = dnaenum("encode", data, "-o", pool, "--threads", threads)
    decoded = dnaenum("decode", pool, "-o", back, "--threads", threads)
    require_equal("the decoded file", True, filecmp.cmp(data, back, shallow=False))
    pool.unlink()
    back.unlink()
    seconds = {"encode": encoded.seconds["all"], "decode": decoded.seconds["all"]}
    return Result(seconds, max(encoded.megabytes, decoded.megabytes))


def _sequenced(folder: Path, size: int) -> Result:
    data, pool, reads, back = (folder / name for name in ("data", "pool", "reads", "back"))
    _write(data, size)
    dnaenum("encode", data, "-o", pool, "--format", "lines")
    complement = str.maketrans("ACGT", "TGCA")
    with pool.open() as strands, reads.open("w") as file:
        for number, strand in enumerate(map(str.strip, strands)):
            read = strand.translate(complement)[::-1] if number % 2 else strand
            file.write(f"@read{number}\n{read}\n+\n{'I' * len(read)}\n")
    decoded = dnaenum("decode", reads, "-o", back, "--threads", 1)
    require_equal("the decoded file", True, filecmp.cmp(data, back, shallow=False))
    return decoded


def _write(path: Path, size: int) -> None:
    """In pieces, since a child's peak memory starts from that of this process."""
    source = random.Random(0)
    with path.open("wb") as file:
        for start in range(0, size, MB):
            file.write(source.randbytes(min(MB, size - start)))


SUITES: dict[str, Callable[[Peers, int], Iterator[Row]]] = {
    suite.__name__: suite for suite in (kernel, python, commands, counts, long, rules)
}
