"""Controls the zoned daemon from test harnesses. It needs only NumPy."""

from .client import Audio, Client, LevelMap
from .connect import Message, ZonedError

__all__ = ["Audio", "Client", "LevelMap", "Message", "ZonedError"]
