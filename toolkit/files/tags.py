"""Every class that a saved surrogate may hold. Tags and the classes' fields are the file format."""

from jumpset.meshing.mesh import SimplexMesh

from ..approximations.base import Fit
from ..approximations.branch import Branch
from ..approximations.formulas import Layer, Rescaled, Singularity
from ..approximations.piecewise import Piecewise
from ..approximations.uncertainty import Margin, Table, Transfers, Uncertainty
from ..bases.box_expansion import BoxExpansion
from ..bases.simplex_expansion import SimplexExpansion
from ..fields.tags import CLASSES as FIELDS
from ..inputs.discrete import Discrete
from ..inputs.marginals import Named, Tabulated
from ..inputs.space import Inputs
from ..inputs.span import Span
from ..observed import Observed
from ..partitions.base import Whole
from ..partitions.boxes import Boxes
from ..partitions.fitted import FittedPartition, NestedPartition, PairBorder, SwitchPartition
from ..partitions.grid import GridPartition
from ..polynomials.chart import Chart, Levels
from ..polynomials.expansion import Expansion, Terms
from ..polynomials.radial import OneHot, Radials, RadialSum
from ..polynomials.variables import Joined, Projected, Through
from ..reliability.saved import CLASSES as RARE_EVENTS
from ..result import Result

CLASSES: dict[str, type] = {
    "result": Result,
    "inputs": Inputs,
    "named-distribution": Named,
    "tabulated-distribution": Tabulated,
    "discrete-distribution": Discrete,
    "span": Span,
    "observed": Observed,
    "fit": Fit,
    "chart": Chart,
    "levels": Levels,
    "terms": Terms,
    "expansion": Expansion,
    "piecewise": Piecewise,
    "joined": Joined,
    "projected": Projected,
    "through": Through,
    "rescaled": Rescaled,
    "branch": Branch,
    "layer": Layer,
    "singularity": Singularity,
    "uncertainty": Uncertainty,
    "table": Table,
    "margin": Margin,
    "transfers": Transfers,
    "nested-partition": NestedPartition,
    "switch-partition": SwitchPartition,
    "one-hot": OneHot,
    "radials": Radials,
    "radial-sum": RadialSum,
    "whole": Whole,
    "duel": PairBorder,
    "fitted-partition": FittedPartition,
    "grid-partition": GridPartition,
    "boxes": Boxes,
    "box-expansion": BoxExpansion,
    "simplex-mesh": SimplexMesh,
    "simplex-expansion": SimplexExpansion,
    **FIELDS,
    **RARE_EVENTS,
}
