"""Uncertainty quantification of models whose output jumps."""

from importlib import import_module
from typing import Any

_HOMES = {
    "kernel": "meshing.jit", "in_parallel": "meshing.jit",
    "Problem": "model.problem", "FunctionProblem": "model.problem",
    "ExternalProblem": "model.external", "UMBridgeProblem": "model.umbridge",
    "RunFailed": "model.failures", "CountedModel": "model.counted",
    "solve": "study", "fit": "study", "load": "surrogate.surrogate",
    "AccuracyWarning": "study", "Surrogate": "surrogate.surrogate", "Grid": "grid.grid",
    "LevelSetEvolver": "levelset.base", "FullGridEvolver": "levelset.full_grid",
    "NarrowBandEvolver": "levelset.narrow_band",
    "AdaptiveSampler": "sampling.base", "Stage": "sampling.base",
    "ActiveSampler": "sampling.active", "MultilevelSampler": "sampling.multilevel",
    "MultiElementSampler": "sampling.multielement", "Partition": "partitions.base",
    "Basis": "bases.base", "ChaosBasis": "bases.chaos", "FrameBasis": "bases.frame",
    "SimplexBasis": "bases.simplex", "Regressor": "regression.base",
    "OLS": "regression.ols", "LAD": "regression.lad",
    "Tessellator": "meshing", "GmshTessellator": "meshing", "DelaunayTessellator": "meshing",
}  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"jumpset.{_HOMES[name]}"), name)
