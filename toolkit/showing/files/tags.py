"""Every class that a saved surrogate may hold. Tags and the classes' fields are the file format."""

from jumpset.core.polynomials.chart import Chart, Levels
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.polynomials.radial import Bent, Kriged, OneHot, Radials, RadialSum
from jumpset.core.polynomials.variables import Joined, Projected, Through
from jumpset.describing.inputs.discrete import Discrete
from jumpset.describing.inputs.marginals import Named, Tabulated
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.inputs.span import Span
from jumpset.describing.observed import Observed
from jumpset.finding.reliability.saved import CLASSES as RARE_EVENTS
from jumpset.fitting.approximations.branch import Branch
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.formulas import Layer, Rescaled, Singularity
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.approximations.uncertainty import Margin, Table, Transfers, Uncertainty
from jumpset.fitting.bases.box_expansion import BoxExpansion
from jumpset.fitting.bases.simplex_expansion import SimplexExpansion
from jumpset.fitting.partitions.base import Whole
from jumpset.fitting.partitions.boxes import Boxes
from jumpset.fitting.partitions.fitted import (
    FittedPartition,
    NestedPartition,
    PairBorder,
    SwitchPartition,
)
from jumpset.fitting.partitions.grid import GridPartition
from jumpset.fitting.result import Result
from jumpset.meshing.mesh import SimplexMesh

from .field_tags import CLASSES as FIELDS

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
    "bent": Bent,
    "kriged": Kriged,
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
