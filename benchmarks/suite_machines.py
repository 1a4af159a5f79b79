"""Large machines"""

import random
from collections.abc import Iterator
from functools import partial

from measure import best, ours
from peers import Peers
from report import Row, Step, within
from settings import MB, RUN, USUAL


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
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
