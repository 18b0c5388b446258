"""Ready-made problems, and a base for conservation laws of your own."""

from jumpset.problems.burgers import Burgers
from jumpset.problems.co2 import CO2Migration
from jumpset.problems.conservation_law import ConservationLaw

__all__ = ["Burgers", "CO2Migration", "ConservationLaw"]
