"""The kind of window in which import rights are requested. The scheduler acts on its notices and its close."""

from icap.periods import WINDOW_KIND

__all__ = ["WINDOW_KIND"]
