from dataclasses import replace

import numpy as np
import pytest

from jumpset import Surrogate
from jumpset.describing.inputs.correlated import Correlated


@pytest.fixture
def exact(exact_result):
    """Makes a perfect surrogate from distributions, a label function and the pieces."""

    def make(distributions, *output, fails=None, correlation=None):
        inputs = {f"x{j}": given for j, given in enumerate(distributions)}
        if correlation is not None:
            inputs = Correlated(inputs, correlation)
        result = exact_result(inputs, {"y": output}, fails)
        # A study has runs in every region that it knows of, however small.
        pieces = result.fits[0].approximation.pieces
        values = np.concatenate([piece(result.points) for piece in pieces])[:, None]
        points = np.tile(result.points, (len(pieces), 1))
        return Surrogate(replace(result, points=points, values=values))

    return make
