"""What the reads looked like, and what that says of a failure."""

from dataclasses import dataclass

from dnaenum.limits import MAX_MENDED_LENGTH
from dnaenum.storage.reconstruct.shape import Shape

_SHAPE_FLAGS = "--length, --prefix and --suffix"


@dataclass(frozen=True)
class Signs:
    reads: int
    #: The median length of the reads, after adapters and primers are cut off.
    usual_length: int
    #: Reads that ran into an adapter, and reads in which a primer was found.
    adapters: int
    primers: int
    #: Reads of an adapter alone, or of nothing.
    empty: int
    #: Unsolved clusters of several reads, and reads that are like no other.
    clusters: int
    lone_reads: int
    #: Strands that are known or have passed the check.
    solved: int
    error_rate: float | None
    #: Reads that belong to a solved strand.
    matched: int = 0
    #: Reads that are clearly shorter than a strand, and reads that could hold two or more.
    pieces: int = 0
    multiple: int = 0
    #: Reads that are too short to use, such as index reads.
    too_short: int = 0

    @property
    def depth(self) -> float | None:
        """Reads for each strand that was seen."""
        seen = self.solved + self.clusters + self.lone_reads
        return (self.reads - self.too_short) / seen if seen else None

    @property
    def unmatched_share(self) -> float:
        """The share of the usable reads that belong to no solved strand."""
        return 1 - self.matched / max(self.reads - self.too_short, 1)

    def cause(self, shape: Shape) -> str | None:
        """The likeliest reason why strands are missing, as a clause, if the reads show one."""
        if not self.reads:
            return None
        if shape.length > MAX_MENDED_LENGTH:
            return f"reads are mended only for strands of up to {MAX_MENDED_LENGTH:,} letters"
        if self.usual_length > shape.longest_read:
            return f"reads of over {shape.longest_read:,} letters are not mended; cut their flanks"
        if 2 * self.empty > self.reads:
            return "most reads have no insert: they are adapter dimers or poly-G"
        few = self.solved <= self.clusters // 10
        if few and self.usual_length < shape.free * (0.97 - (self.error_rate or 0)):
            short = f"{self.usual_length:,} letters where a strand needs {shape.free:,}"
            if 2 * self.adapters > self.reads:
                return f"the reads run into an adapter after {short}; check {_SHAPE_FLAGS}"
            return f"most reads have about {short}; check {_SHAPE_FLAGS}, or mates are missing"
        if self.error_rate is not None and self.error_rate > 0.15 and self.clusters:
            return f"about {self.error_rate:.0%} of the letters are wrong, which needs more reads"
        if not self.solved:
            return self._why_none(shape)
        if self.reads < 5 * (self.solved + self.clusters + self.lone_reads):
            depth = self.reads / (self.solved + self.clusters + self.lone_reads)
            return f"there are too few reads: about {depth:.1f} for each strand that was seen"
        if self.clusters > self.solved:
            return (
                f"{self.clusters:,} groups of like reads give no strand: they are of another pool, "
                "or the settings are only nearly right"
            )
        return "the missing strands have few reads or none, so they were lost before sequencing"

    def _why_none(self, shape: Shape) -> str:
        if self.lone_reads >= 5 * self.clusters:
            alike = "few reads resemble each other, so they are too few, too damaged or of no pool"
        else:
            groups = f"{self.clusters:,} group{'s' * (self.clusters != 1)}"
            alike = f"the reads form {groups}, so the settings look wrong"
        if self.usual_length > shape.free + 3:
            spare = self.usual_length - shape.free
            return f"{alike}; they have about {spare:,} letters to spare, so check {_SHAPE_FLAGS}"
        return alike
