"""`jumpset run`."""

import sys
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import jumpset
from jumpset.describing.models.problem import Problem
from jumpset.study.solve import solve
from jumpset.study.surrogate.surrogate import Surrogate

from .flag_types import Call
from .observed import observed_for
from .problems import NamedProblem, construct
from .program import FLAGS, program_problem
from .workers import announcing_ctrl_c, dask_client, local_workers

_METHODS = {
    "sampler": {
        "active": "ActiveSampler",
        "multilevel": "MultilevelSampler",
        "multielement": "MultiElementSampler",
    },
    "basis": {"chaos": "ChaosBasis", "frame": "FrameBasis", "simplex": "SimplexBasis"},
    "regressor": {"ols": "OLS", "lad": "LAD"},
}


def run_problem(options: Namespace) -> tuple[Surrogate, list[str]]:
    """The surrogate, and notes for its summary."""
    if options.in_flight and not (options.workers or options.scheduler):
        raise ValueError("--in-flight needs --workers or --scheduler")
    notes: list[str] = []
    problem, stem = _problem(options, notes)
    observed = observed_for(options, problem.outputs)
    method = {part: _method(part, call) for part in _METHODS if (call := getattr(options, part))}
    store = None if options.no_store else options.store or options.out / f"{stem}.db"
    with _executor(options) as executor, announcing_ctrl_c() if executor else nullcontext():
        surrogate = solve(
            problem,
            budget=options.budget,
            tol=options.tol,
            threshold=options.threshold,
            observed=observed,
            seed=options.seed,
            store=store,
            trust_store=options.trust_store,
            verify_store=options.verify_store,
            executor=executor,
            in_flight=options.in_flight,
            retries=options.retries,
            on_failure=options.on_failure,
            progress=sys.stderr.isatty(),
            **method,
        )
    return surrogate, notes + [f"The runs are stored in {store}."] * bool(store)


def _problem(options: Namespace, notes: list[str]) -> tuple[Problem, str]:
    """The problem, and a name for its store."""
    if options.program is not None:
        return program_problem(options, notes)
    if given := [flag for flag in FLAGS if getattr(options, flag)]:
        raise ValueError(f"--{given[0]} needs --command, the program that makes a run")
    try:
        problem = NamedProblem(options.problem, dict(options.set))
    except ValueError:
        if Path(options.problem).is_dir():
            raise ValueError(
                f"{options.problem} is a folder: as a case, it needs --command"
            ) from None
        raise
    return problem, problem.stem


def _method(part: str, call: Call) -> Any:
    known = _METHODS[part]
    if call.name not in known:
        raise ValueError(f"--{part} must be one of {', '.join(known)}, not {call.name!r}")
    return construct(call.name, getattr(jumpset, known[call.name]), call.args, call.kwargs)


def _executor(options: Namespace) -> AbstractContextManager[Any]:
    if options.scheduler:
        return dask_client(options.scheduler)
    return local_workers(options.workers) if options.workers else nullcontext()
