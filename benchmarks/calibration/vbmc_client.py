"""python vbmc_client.py DIM BUDGET SEED

Prints a point and reads its log-likelihood, until at last it prints PyVBMC's draws.
"""

import json
import sys

import numpy as np


def main(dim: int, budget: int, seed: int) -> None:
    from pyvbmc import VBMC

    pipe, sys.stdout = sys.stdout, sys.stderr

    def likelihood(x: np.ndarray) -> float:
        print(json.dumps(np.ravel(x).tolist()), file=pipe, flush=True)
        return float(sys.stdin.readline())

    np.random.seed(seed)  # noqa: NPY002
    ones, options = np.ones((1, dim)), {"max_fun_evals": budget, "display": "off"}
    found, _ = VBMC(likelihood, 0 * ones, -ones, ones, -0.7 * ones, 0.7 * ones, options).optimize()
    print(json.dumps(found.sample(8000)[0].tolist()), file=pipe)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
