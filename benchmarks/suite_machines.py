"""Large machines"""

import random
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measure import best, dnaenum, ours
from peers import Peers
from report import Row, Step, faster, slower, within
from settings import MB, RUN, USUAL, WAYS
from timing import sample_data

SIZE = 5 * MB


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    ours("batch", "on", rules=RUN, length=20, size=10)  # Compiling takes memory of its own.
    yield from _local_rules()
    yield from _whole_strand_rules(peers, rounds)


def _local_rules() -> Iterator[Row]:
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
            partial(ours, "batch", rules=chosen, length=200, size=SIZE),
        )
        yield within(Row(f"{label}: count, n = 200", str(Step(total, "count"))), total, 400)
        yield Row("its capacity", str(Step(limit, "capacity")))
        yield within(Row("encode 5 MB, tables included", str(Step(batch, "first"))), batch, 400)
        yield Row("encode, once tables are built", str(Step(batch, "encode", SIZE)))


def _whole_strand_rules(peers: Peers, rounds: int) -> Iterator[Row]:
    """The command meets the wide window by the drift band that the calls name."""
    band = USUAL | {"drift": [-12, 13], "avoid": "GGTCTC", "both_strands": True}
    batch = partial(ours, "batch", "on", length=150, size=SIZE)
    usual, *calls = best(
        rounds, *(partial(batch, rules=rules) for rules in (USUAL, band, USUAL | {"cycles": 340}))
    )
    with tempfile.TemporaryDirectory() as name:
        data = Path(name, "data")
        data.write_bytes(sample_data(SIZE))
        encode = partial(dnaenum, "encode", data, "-o", Path(name, "pool.fasta"), "--force")
        for flags, call in zip(
            ("--window 50:25:75 --avoid GGTCTC --both-strands", "--cycles 340"), calls, strict=True
        ):
            command = partial(encode, "-n", 150, "--max-run", 3, "--gc", "45:55", *flags.split())
            released = partial(command, checkout=peers.released) if peers.released else lambda: None
            whole, before = best(rounds, command, released)
            row = Row(f"`encode {flags}`, 5 MB", str(Step(whole)))
            if before:
                row = slower(row.job, Step(whole), "the release", Step(before), 1.5)
            yield within(row, whole, 500)
            for way in WAYS:
                job, default = f"{way}, once tables are built", Step(usual, way, SIZE)
                yield faster(job, Step(call, way, SIZE), "default rules", default, 0.2)
