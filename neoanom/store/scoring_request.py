"""`Request`: the arguments of `score` and `watch`. Files take it too, so this does not import the driver."""

from dataclasses import dataclass, field
from typing import Any

from neoanom.core.durations import WindowLength
from neoanom.settings import Settings
from neoanom.slices.source import Source
from neoanom.store.extract.sliding_window import latest_window
from neoanom.store.extract.window import Window


@dataclass(frozen=True)
class Request:
    """What is to be scored, and how."""

    settings: Settings
    window: Window | WindowLength = field(default_factory=Window)
    """A fixed range of times, or the length of one that ends at present."""
    services: frozenset[str] = frozenset()
    """Known services, in addition to those that are marked in the graph."""
    with_features: bool = False
    """Whether a run in slices keeps the features, which take more memory than all else."""

    @property
    def has_all_times(self) -> bool:
        """Whether no window limits the transfers."""
        return self.window == Window()

    def window_in(self, source: Source) -> Window:
        """The range of times that `window` comes to for these transfers."""
        return self.window if isinstance(self.window, Window) else latest_window(source, self.window)

    def context(self, chosen: Window) -> dict[str, Any]:
        """What a run records among its settings, given the range of times from `window_in`."""
        length = self.window.text if isinstance(self.window, WindowLength) else None
        return {"since": chosen.since, "until": chosen.until, "window": length}
