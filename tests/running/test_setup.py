"""A fault of the set-up stops a study at once."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import jumpset as js
from jumpset.describing.models.failures import SetupError, SetupSuspected


def failing(error, numbers):
    calls = []

    def model(x):
        calls.append(x)
        if len(calls) in numbers:
            raise error("no such file: mesh")
        return x[:, 0]

    return model, calls


@pytest.mark.parametrize("workers", [False, True])
@pytest.mark.parametrize("error", [SetupError, SetupSuspected])
def test_the_first_run_is_not_tried_again_nor_stored(study, tmp_path, error, workers):
    model, calls = failing(error, {1})
    how = {"retries": 3, "on_failure": "region", "store": tmp_path / "s.db"}
    with ThreadPoolExecutor(1) as pool, pytest.raises(js.RunFailed, match="no such file: mesh"):
        study(model, **how, **{"executor": pool, "in_flight": 1} if workers else {})
    assert len(calls) == 1
    assert not np.isnan(study(lambda x: x[:, 0], trust_store=True, **how).runs.y).any()


def test_the_same_complaint_after_a_success_is_the_model_s_failure(study):
    model, _ = failing(SetupSuspected, {2})
    assert list(np.flatnonzero(np.isnan(study(model, on_failure="region").runs.y))) == [1]
