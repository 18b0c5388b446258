# The public names, one by one. `__init__.py` reads this list, and imports each on first use.

from . import meshing as meshing
from .core.grid.grid import Grid as Grid
from .core.jit import in_parallel as in_parallel
from .core.jit import kernel as kernel
from .core.warning import AccuracyWarning as AccuracyWarning
from .describing.fields.field import Field as Field
from .describing.inputs.correlated import Correlated as Correlated
from .describing.inputs.discrete import Categorical as Categorical
from .describing.inputs.sample import Sample as Sample
from .describing.models.external import ExternalProblem as ExternalProblem
from .describing.models.failures import RunFailed as RunFailed
from .describing.models.problem import FunctionProblem as FunctionProblem
from .describing.models.problem import Problem as Problem
from .describing.models.umbridge import UMBridgeProblem as UMBridgeProblem
from .describing.observed import Observed as Observed
from .finding.levelset.base import LevelSetEvolver as LevelSetEvolver
from .finding.levelset.full_grid import FullGridEvolver as FullGridEvolver
from .finding.levelset.narrow_band import NarrowBandEvolver as NarrowBandEvolver
from .finding.sampling.active import ActiveSampler as ActiveSampler
from .finding.sampling.base import AdaptiveSampler as AdaptiveSampler
from .finding.sampling.base import Stage as Stage
from .finding.sampling.multielement import MultiElementSampler as MultiElementSampler
from .finding.sampling.multilevel import MultilevelSampler as MultilevelSampler
from .fitting.bases.base import Basis as Basis
from .fitting.bases.chaos import ChaosBasis as ChaosBasis
from .fitting.bases.frame import FrameBasis as FrameBasis
from .fitting.bases.simplex import SimplexBasis as SimplexBasis
from .fitting.partitions.base import Partition as Partition
from .fitting.regression.base import Regressor as Regressor
from .fitting.regression.lad import LAD as LAD
from .fitting.regression.ols import OLS as OLS
from .meshing import DelaunayTessellator as DelaunayTessellator
from .meshing import GmshTessellator as GmshTessellator
from .meshing import Tessellator as Tessellator
from .running.counted import CountedModel as CountedModel
from .study.ask_and_tell import Study as Study
from .study.fit import fit as fit
from .study.solve import solve as solve
from .study.surrogate.surrogate import Surrogate as Surrogate
from .study.surrogate.surrogate import load as load

__version__: str
