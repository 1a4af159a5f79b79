"""Reading a sequencing run, and a large sheet"""

import filecmp
import gzip
import random
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from pathlib import Path

from measure import Result, best, dnaenum, process, require_equal
from peers import Peers
from report import Row, Step, slower, within

READS = 10**6
#: About 31,000 strands, so that each is read some 30 times.
FILE_BYTES = 10**6
#: More memory than this over that for half the reads counts as growth. Buffers are full by then.
SLACK_MB = 20

_BARE_READ = (
    "import dnaio, sys\nwith dnaio.open(sys.argv[1]) as reads:\n    print(sum(1 for read in reads))"
)
_CHECKS = {
    "check, max run 3 and GC 45-55%": [],
    "check --json": ["--json"],
    "check, also a motif and a window of 100": [
        *("--max-run", 3, "--gc", "45:55", "--window", "100:20:80"),
        *("--avoid", "GAATTCNNNNGGGG", "--both-strands"),
    ],
}


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data, pool, few, many = (folder / part for part in ("data", "pool", "few.gz", "many.gz"))
        data.write_bytes(random.Random(0).randbytes(FILE_BYTES))
        dnaenum("encode", data, "-o", pool, "--format", "lines")
        _sequence(pool, few, READS // 2)
        _sequence(pool, many, READS)

        jobs = {"decode": partial(_decode, data)}
        jobs |= {label: partial(dnaenum, "check", *flags) for label, flags in _CHECKS.items()}
        bare, *found = best(
            rounds,
            partial(process, [sys.executable, "-c", _BARE_READ, many]),
            *(partial(job, many) for job in jobs.values()),
        )
        require_equal("the number of reads", READS, int(bare.answer))
        for (label, job), result in zip(jobs.items(), found, strict=True):
            target = 4 if label == "decode" else 6
            title = f"{label}: 10^6 reads of 150 letters, gzipped FASTQ"
            row = slower(title, Step(result), "dnaio's bare read", Step(bare), target)
            yield within(row, result, job(few).megabytes + SLACK_MB)
        yield _sheet(pool, peers, rounds)


def _sheet(pool: Path, peers: Peers, rounds: int) -> Row:
    """An order form with a name, a sequence and two other cells in each row."""
    few, many, strands = pool.with_name("few.csv"), pool.with_name("many.csv"), pool.read_text()
    for path, count in ((few, READS // 2), (many, READS)):
        with path.open("w") as file:
            file.write("Name,Sequence,Scale,Purification\n")
            for number, strand in zip(range(count), cycle(strands.split())):
                file.write(f"strand_{number},{strand},25nm,Standard\n")
    title, ours = "check: a CSV of 10^6 rows", partial(dnaenum, "check", many)
    if peers.released is None:
        (result,) = best(rounds, ours)
        row = Row(title, str(Step(result)), "the release: missing")
    else:
        result, released = best(rounds, ours, partial(ours, checkout=peers.released))
        row = slower(title, Step(result), "the release", Step(released), 1.5)
    return within(row, result, dnaenum("check", few).megabytes + SLACK_MB)


def _decode(data: Path, reads: Path) -> Result:
    back = data.with_name("back")
    result = dnaenum("decode", reads, "-o", back, "--force")
    require_equal("the decoded file", True, filecmp.cmp(data, back, shallow=False))
    return result


def _sequence(pool: Path, target: Path, count: int) -> None:
    """Clean reads in a random order, half of them reversed, with a sequencer's binned qualities."""
    source, strands = random.Random(count), pool.read_text().split()
    complement = str.maketrans("ACGT", "TGCA")
    scores = ["".join(source.choices("F:,#", [90, 6, 3, 1], k=150)) for _ in range(5_000)]
    with gzip.open(target, "wt", compresslevel=1) as file:
        for start in range(0, count, len(strands)):
            source.shuffle(strands)
            for number, strand in enumerate(strands[: count - start], start):
                read = strand.translate(complement)[::-1] if number % 2 else strand
                file.write(f"@run:1:{number} 1:N:0\n{read}\n+\n{source.choice(scores)}\n")
