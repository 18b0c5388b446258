"""Uncertainty quantification of models whose output jumps.

The names below are the public interface. The modules behind them are not.
"""

from jumpset.accuracy import AccuracyWarning
from jumpset.bases.base import Basis
from jumpset.bases.chaos import ChaosBasis
from jumpset.bases.frame import FrameBasis
from jumpset.bases.simplex import SimplexBasis
from jumpset.grid.grid import Grid
from jumpset.levelset.base import LevelSetEvolver
from jumpset.levelset.full_grid import FullGridEvolver
from jumpset.levelset.narrow_band import NarrowBandEvolver
from jumpset.meshing import DelaunayTessellator, GmshTessellator, Tessellator
from jumpset.meshing.jit import in_parallel, kernel
from jumpset.model.counted import CountedModel
from jumpset.model.external import ExternalProblem
from jumpset.model.failures import RunFailed
from jumpset.model.problem import FunctionProblem, Problem
from jumpset.model.umbridge import UMBridgeProblem
from jumpset.partitions.base import Partition
from jumpset.regression.base import Regressor
from jumpset.regression.lad import LAD
from jumpset.regression.ols import OLS
from jumpset.sampling.active import ActiveSampler
from jumpset.sampling.base import AdaptiveSampler, Stage
from jumpset.sampling.multielement import MultiElementSampler
from jumpset.sampling.multilevel import MultilevelSampler
from jumpset.study import fit, solve
from jumpset.surrogate.surrogate import Surrogate, load

__all__ = [
    "LAD",
    "OLS",
    "AccuracyWarning",
    "ActiveSampler",
    "AdaptiveSampler",
    "Basis",
    "ChaosBasis",
    "CountedModel",
    "DelaunayTessellator",
    "ExternalProblem",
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
    "Surrogate",
    "Tessellator",
    "UMBridgeProblem",
    "fit",
    "in_parallel",
    "kernel",
    "load",
    "solve",
]
