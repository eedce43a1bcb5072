"""Frames as seconds and back."""

from typing import Any

from phonemark.features.frontend import FrontEnd


class Clock:
    """Edge n lies between frames n − 1 and n. Features of unknown origin are taken to be Kaldi's."""

    def __init__(self, front_end: FrontEnd | None) -> None:
        front_end = front_end or FrontEnd()
        self.shift: float = front_end.frame_shift_seconds
        self._origin: float = front_end.boundary_time(0)

    def time(self, edge: Any) -> Any:
        return self._origin + self.shift * edge

    def frame(self, time: Any) -> Any:
        return (time - self._origin) / self.shift
