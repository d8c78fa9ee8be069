"""Operating time, for an overlay in which only the first so many hours score."""

from msgspec import Struct

from contest.rules import Overlay


class OperatingTime(Struct, frozen=True, gc=False):
    """How it stands at the last QSO. A pause too short to be a break counts, as does one at the start."""

    minute: int
    """Of that QSO, in Unix minutes."""
    used: int = 0
    """Minutes, that one included."""

    def after(self, time: int, overlay: Overlay) -> "OperatingTime":
        passed = time // 60 - self.minute
        return OperatingTime(time // 60, self.used + (1 if passed > overlay.break_minutes else passed))
