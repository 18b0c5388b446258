"""What the engine offers to methods that are built on it. They import nothing else from here."""

from .bayes.decay import Decay
from .bayes.posterior import Posterior, squared_norms
from .borders.facet import Facet
from .design.candidates import Candidates, choose, discount
from .design.even import EvenDesign
from .design.ground import Ground
from .failure import FailureTracker
from .pieces.polynomial import PolynomialPiece
from .planner import Findings, Planner
from .runs import Limits
from .tracker import Tracker

__all__ = [
    "Candidates",
    "Decay",
    "EvenDesign",
    "Facet",
    "FailureTracker",
    "Findings",
    "Ground",
    "Limits",
    "Planner",
    "PolynomialPiece",
    "Posterior",
    "Tracker",
    "choose",
    "discount",
    "squared_norms",
]
