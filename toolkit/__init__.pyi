# The public names, one by one. `__init__.py` reads this list, and imports each on first use.

from . import meshing as meshing
from .bases.base import Basis as Basis
from .bases.chaos import ChaosBasis as ChaosBasis
from .bases.frame import FrameBasis as FrameBasis
from .bases.simplex import SimplexBasis as SimplexBasis
from .by_hand import Study as Study
from .fields.field import Field as Field
from .from_runs import fit as fit
from .grid.grid import Grid as Grid
from .inputs.correlated import Correlated as Correlated
from .inputs.discrete import Categorical as Categorical
from .inputs.sample import Sample as Sample
from .levelset.base import LevelSetEvolver as LevelSetEvolver
from .levelset.full_grid import FullGridEvolver as FullGridEvolver
from .levelset.narrow_band import NarrowBandEvolver as NarrowBandEvolver
from .meshing import DelaunayTessellator as DelaunayTessellator
from .meshing import GmshTessellator as GmshTessellator
from .meshing import Tessellator as Tessellator
from .models.external import ExternalProblem as ExternalProblem
from .models.failures import RunFailed as RunFailed
from .models.problem import FunctionProblem as FunctionProblem
from .models.problem import Problem as Problem
from .models.umbridge import UMBridgeProblem as UMBridgeProblem
from .observed import Observed as Observed
from .partitions.base import Partition as Partition
from .regression.base import Regressor as Regressor
from .regression.lad import LAD as LAD
from .regression.ols import OLS as OLS
from .running.counted import CountedModel as CountedModel
from .sampling.active import ActiveSampler as ActiveSampler
from .sampling.base import AdaptiveSampler as AdaptiveSampler
from .sampling.base import Stage as Stage
from .sampling.multielement import MultiElementSampler as MultiElementSampler
from .sampling.multilevel import MultilevelSampler as MultilevelSampler
from .study import solve as solve
from .support.jit import in_parallel as in_parallel
from .support.jit import kernel as kernel
from .support.warning import AccuracyWarning as AccuracyWarning
from .surrogate.surrogate import Surrogate as Surrogate
from .surrogate.surrogate import load as load

__version__: str
