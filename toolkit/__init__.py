"""Uncertainty quantification of models whose output jumps.

The names below are the public interface. The modules behind them are not.
"""

from jumpset.meshing import DelaunayTessellator, GmshTessellator, Tessellator

from .bases.base import Basis
from .bases.chaos import ChaosBasis
from .bases.frame import FrameBasis
from .bases.simplex import SimplexBasis
from .by_hand import Study
from .fields.field import Field
from .grid.grid import Grid
from .inputs.correlated import Correlated
from .inputs.discrete import Categorical
from .levelset.base import LevelSetEvolver
from .levelset.full_grid import FullGridEvolver
from .levelset.narrow_band import NarrowBandEvolver
from .models.external import ExternalProblem
from .models.failures import RunFailed
from .models.problem import FunctionProblem, Problem
from .models.umbridge import UMBridgeProblem
from .partitions.base import Partition
from .regression.base import Regressor
from .regression.lad import LAD
from .regression.ols import OLS
from .running.counted import CountedModel
from .sampling.active import ActiveSampler
from .sampling.base import AdaptiveSampler, Stage
from .sampling.multielement import MultiElementSampler
from .sampling.multilevel import MultilevelSampler
from .study import fit, solve
from .support.jit import in_parallel, kernel
from .support.warning import AccuracyWarning
from .surrogate.surrogate import Surrogate, load

__all__ = [
    "LAD",
    "OLS",
    "AccuracyWarning",
    "ActiveSampler",
    "AdaptiveSampler",
    "Basis",
    "Categorical",
    "ChaosBasis",
    "Correlated",
    "CountedModel",
    "DelaunayTessellator",
    "ExternalProblem",
    "Field",
    "FrameBasis",
    "FullGridEvolver",
    "FunctionProblem",
    "GmshTessellator",
    "Grid",
    "LevelSetEvolver",
    "MultiElementSampler",
    "MultilevelSampler",
    "NarrowBandEvolver",
    "Partition",
    "Problem",
    "Regressor",
    "RunFailed",
    "SimplexBasis",
    "Stage",
    "Study",
    "Surrogate",
    "Tessellator",
    "UMBridgeProblem",
    "fit",
    "in_parallel",
    "kernel",
    "load",
    "solve",
]
