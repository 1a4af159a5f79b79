"""Where a strand lies in a draft. Flanks that nobody declared are learnt from the solved drafts."""

from collections import Counter
from typing import NamedTuple

from dnaenum.storage.reconstruct.shape import Shape

#: With no more spare letters than this, every place is tried.
_FEW_SPARE = 3
_USUAL_FRAMES = 6
#: A frame is usual if it has solved this share of what the best one has.
_USUAL_SHARE = 0.05


class Frame(NamedTuple):
    """The letters before and after the strand, and whether it is reverse-complemented."""

    before: int
    after: int
    turned: bool


class Frames:
    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._turns = (False, True) if shape.two_sided else (False,)
        self._seen = Counter[Frame]()
        self._usual: dict[int, list[Frame]] = {}
        self._doubting = False
        self.learn([])

    def doubt(self) -> None:
        """From now on, take a read to face either way, whichever way the others did."""
        self._doubting = True
        self.learn([])

    def learn(self, frames: list[Frame]) -> None:
        """Note the frames in which strands passed the check."""
        self._seen.update(frames)
        top = self._seen.most_common(_USUAL_FRAMES)
        usual = [frame for frame, count in top if count >= _USUAL_SHARE * top[0][1]]
        if self._doubting or self._seen.total() * _USUAL_SHARE < 1:
            margins = dict.fromkeys([*((f.before, f.after) for f in usual), (0, 0)])
            margins |= dict.fromkeys([(after, before) for before, after in margins])
            usual = [Frame(*pair, turned) for pair in margins for turned in self._turns]
        self._usual = {}
        for frame in usual:
            self._usual.setdefault(frame.before + self._shape.free + frame.after, []).append(frame)

    @property
    def lengths(self) -> list[int]:
        """The lengths of the texts that have a usual frame."""
        return list(self._usual)

    def usual(self, text: str) -> list[Frame]:
        """The usual frames that fit the text exactly."""
        return self._usual.get(len(text), [])

    def likely(self, text: str) -> list[Frame]:
        """The frames that agree with a usual one at one end or the other, once there is one."""
        spare = len(text) - self._shape.free
        if spare <= _FEW_SPARE or not self._seen:
            return self.every(text)
        frames = (
            Frame(before, spare - before, frame.turned)
            for group in self._usual.values()
            for frame in group
            for before in (frame.before, spare - frame.after)
            if 0 <= before <= spare
        )
        return list(dict.fromkeys(frames))

    def every(self, text: str) -> list[Frame]:
        spare = len(text) - self._shape.free
        return [Frame(n, spare - n, turned) for n in range(spare + 1) for turned in self._turns]

    def strand(self, text: str, frame: Frame) -> str:
        """The whole strand, with its primers."""
        shape = self._shape
        free = text[frame.before : len(text) - frame.after]
        return shape.prefix + (shape.turned(free) if frame.turned else free) + shape.suffix
