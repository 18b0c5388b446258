"""A model served over the UM-Bridge protocol."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, final

import numpy as np

from ..arrays import Floats
from ..inputs.space import Inputs
from .failures import ModelUnavailable
from .problem import Problem


@final
class UMBridgeProblem(Problem):
    """The model `name` of the UM-Bridge server at `url`, which is sent `config` with every run.

    `inputs` fills the model's input vectors in order, and its output vectors are joined.
    """

    vectorised = False

    def __init__(
        self,
        url: str,
        inputs: Mapping[str, Any],
        *,
        name: str = "forward",
        config: Mapping[str, Any] | None = None,
        outputs: Sequence[str] | None = None,
    ) -> None:
        try:
            import umbridge
        except ImportError as error:
            raise ImportError("UMBridgeProblem needs a package: pip install umbridge") from error
        count = len(Inputs(inputs).names)
        self.inputs, self.outputs = inputs, outputs
        self._url, self._config = url.rstrip("/"), dict(config or {})
        with self._reaching():
            if name not in (served := umbridge.supported_models(self._url)):
                raise ValueError(f"{url} serves the models {served}, and not {name!r}: pass name=")
            self._model = umbridge.HTTPModel(self._url, name)
            self._sizes = self._model.get_input_sizes(self._config)
        if not self._model.supports_evaluate():
            raise ValueError(f"the model {name!r} at {url} does not support evaluation")
        if sum(self._sizes) != count:
            raise ValueError(f"the model {name!r} takes {sum(self._sizes)} inputs, not {count}")

    def evaluate(self, x: Floats) -> Floats:
        values = np.array([self._run(row) for row in x])
        return values[:, 0] if values.shape[1] == 1 else values

    def _definition(self) -> object:
        """The address is left out: on a cluster it changes from job to job."""
        return {"name": self._model.name, "config": self._config}

    def _run(self, row: Floats) -> Floats:
        import requests

        vectors = [part.tolist() for part in np.split(row, np.cumsum(self._sizes)[:-1])]
        with self._reaching():
            try:
                return np.concatenate(self._model(vectors, self._config))
            except requests.JSONDecodeError as error:  # how a model that raised or gave NaN appears
                raise RuntimeError(f"the server answered {error.doc!r:.200}") from None

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ModelUnavailable(
                f"no UM-Bridge server answers at {self._url}: {error}"
            ) from error
