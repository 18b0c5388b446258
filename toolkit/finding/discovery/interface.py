"""What the engine offers to the rest of the toolkit, which imports nothing else from here."""

from .accounts.base import Account
from .borders.base import LevelSet
from .borders.facet import Facet
from .borders.jump_set import JumpSet
from .borders.pairwise import PairwiseJumpSet
from .design.candidates import Candidates, choose, discount, shortlist
from .design.domain import Domain
from .design.even import EvenDesign, fair_runs
from .failure import FailureTracker
from .fitting import STEPS, failure_partition, fit_scattered
from .pieces.base import Piece
from .pieces.patches import BACKGROUND, Patch
from .pieces.polynomial import PolynomialPiece
from .pieces.segmentation import OUTLIER_ODDS
from .planner import Findings, JumpPlanner, Planner
from .runs import MAX_RUNS, Limits, Runs
from .tracker import Tracker

__all__ = [
    "BACKGROUND",
    "MAX_RUNS",
    "OUTLIER_ODDS",
    "STEPS",
    "Account",
    "Candidates",
    "Domain",
    "EvenDesign",
    "Facet",
    "FailureTracker",
    "Findings",
    "JumpPlanner",
    "JumpSet",
    "LevelSet",
    "Limits",
    "PairwiseJumpSet",
    "Patch",
    "Piece",
    "Planner",
    "PolynomialPiece",
    "Runs",
    "Tracker",
    "choose",
    "discount",
    "failure_partition",
    "fair_runs",
    "fit_scattered",
    "shortlist",
]
