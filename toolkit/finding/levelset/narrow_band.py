"""The level set equation near the front."""

from typing import final

from .base import LevelSetEvolver


@final
class NarrowBandEvolver(LevelSetEvolver):
    """Updates a band that follows the front. Outside it only the sign of phi has meaning."""

    @property
    def layers(self) -> int:
        return 6
