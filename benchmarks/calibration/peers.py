"""Other ways to a posterior, from as many runs. Each returns its draws."""

import json
import subprocess
import warnings
from pathlib import Path

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from jumpset.core.arrays import Floats, sobol_points

from .brute_force import sampled
from .cases import Case


def gaussian_process(case: Case, seed: int) -> Floats:
    """One for each output, on Sobol runs, with its variance added to the noise."""
    x, observed = sobol_points(case.dim, 8, seed)[: case.budget], case.observed
    kernel = 1.0 * kernels.Matern([1.0] * case.dim, nu=2.5) + kernels.WhiteKernel(1e-6, (1e-10, 1))
    with warnings.catch_warnings(action="ignore"):
        fits = [
            GaussianProcessRegressor(kernel, normalize_y=True).fit(x, y) for y in case.model(x).T
        ]

    def likelihood(points: Floats) -> Floats:
        means, deviations = np.transpose(
            [fit.predict(points, return_std=True) for fit in fits], (1, 2, 0)
        )
        variances = observed.noise**2 + deviations**2
        return -np.sum((means - observed.values) ** 2 / variances + np.log(variances), axis=1) / 2

    return sampled(likelihood, case.dim, 1500, 12)


def vbmc(case: Case, seed: int, python: str) -> Floats:
    """PyVBMC, which aims its own runs, in the environment of another `python`."""
    script, observed = Path(__file__).with_name("vbmc_client.py"), case.observed
    command = [python, str(script), str(case.dim), str(case.budget), str(seed)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:
        assert peer.stdin and peer.stdout
        for line in peer.stdout:
            if (x := np.array(json.loads(line))).ndim == 2:
                return x
            misses = (case.model(x[None])[0] - observed.values) / observed.noise
            print(-misses @ misses / 2, file=peer.stdin, flush=True)
    return np.full((1, case.dim), np.nan)  # it has failed
