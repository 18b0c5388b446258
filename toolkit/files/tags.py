"""Every class that a saved surrogate may hold. Tags and the classes' fields are the file format."""

from jumpset.bases.box_expansion import BoxExpansion
from jumpset.bases.simplex_expansion import SimplexExpansion
from jumpset.meshing.mesh import SimplexMesh
from jumpset.model.inputs import Inputs
from jumpset.model.marginals import Named, Tabulated
from jumpset.partitions.base import Whole
from jumpset.partitions.boxes import Boxes
from jumpset.partitions.fitted import Duel, FittedPartition
from jumpset.partitions.grid import GridPartition
from jumpset.polynomials.chart import Chart
from jumpset.polynomials.expansion import Expansion, Terms
from jumpset.polynomials.radial import Radials, RadialSum
from jumpset.results.approximation import Fit
from jumpset.results.piecewise import Piecewise
from jumpset.results.result import Result

CLASSES: dict[str, type] = {
    "result": Result,
    "inputs": Inputs,
    "named-distribution": Named,
    "tabulated-distribution": Tabulated,
    "fit": Fit,
    "chart": Chart,
    "terms": Terms,
    "expansion": Expansion,
    "piecewise": Piecewise,
    "radials": Radials,
    "radial-sum": RadialSum,
    "whole": Whole,
    "duel": Duel,
    "fitted-partition": FittedPartition,
    "grid-partition": GridPartition,
    "boxes": Boxes,
    "box-expansion": BoxExpansion,
    "simplex-mesh": SimplexMesh,
    "simplex-expansion": SimplexExpansion,
}
