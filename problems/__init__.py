"""Ready-made problems, and a base for conservation laws of your own."""

from .burgers import Burgers
from .co2 import CO2Migration
from .conservation_law import ConservationLaw

__all__ = ["Burgers", "CO2Migration", "ConservationLaw"]
