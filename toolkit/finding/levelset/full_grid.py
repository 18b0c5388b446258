"""The level set equation on every node."""

from typing import final

from .base import LevelSetEvolver


@final
class FullGridEvolver(LevelSetEvolver):
    """Moves every level set of phi, not only the front."""

    @property
    def layers(self) -> None:
        return None
