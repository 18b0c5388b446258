"""A model served over the UM-Bridge protocol.

The `umbridge` package's client has no time-out and hides the status of an answer, which is what
tells the server's failure from the model's. So the few requests are made here.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, final

import numpy as np

from ..arrays import Floats
from ..fields.field import Field
from ..inputs.space import Inputs
from .failures import ModelUnavailable, SetupError
from .problem import Problem

_PATIENCE = 30.0  # seconds to connect, and for an answer that needs no run
_PROTOCOL_ERRORS = "InvalidInput", "InvalidOutput", "ModelNotFound", "UnsupportedFeature"


@final
class UMBridgeProblem(Problem):
    """The model `name` of the UM-Bridge server at `url`, which is sent `config` with every run.

    `inputs` fills the model's input vectors in order, and its output vectors are joined.
    A Field with several names takes one output vector for each.
    `timeout` is the seconds to wait for a run, after which the server counts as lost.
    """

    vectorised = False

    def __init__(
        self,
        url: str,
        inputs: Mapping[str, Any],
        *,
        name: str = "forward",
        config: Mapping[str, Any] | None = None,
        outputs: Sequence[str] | Field | None = None,
        timeout: float | None = None,
    ) -> None:
        if timeout is not None and not timeout > 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}")
        count = len(Inputs(inputs).names)
        self.inputs, self.outputs = inputs, outputs
        self._url, self._name, self._config = url.rstrip("/"), name, dict(config or {})
        self._timeout = timeout
        try:
            json.dumps(self._config, allow_nan=False)
        except (TypeError, ValueError) as error:
            raise ValueError(f"config must hold only what JSON can: {error}") from None
        if name not in (served := self._ask("Info", "models")):
            raise ValueError(f"{url} serves the models {served}, and not {name!r}: pass name=")
        if not self._ask("ModelInfo", "support", name=name).get("Evaluate"):
            raise ValueError(f"the model {name!r} at {url} does not support evaluation")
        self._sizes = self._ask("InputSizes", "inputSizes", name=name, config=self._config)
        if sum(self._sizes) != count:
            raise ValueError(f"the model {name!r} takes {sum(self._sizes)} inputs, not {count}")

    def evaluate(self, x: Floats) -> Floats:
        values = np.array([self._run(row) for row in x])
        return values[:, 0] if values.shape[1] == 1 else values

    def _definition(self) -> object:
        """The address is left out: on a cluster it changes from job to job."""
        return {"name": self._name, "config": self._config}

    def _unseen(self) -> list[str]:
        return ["the code behind the UM-Bridge server"]

    def _run(self, row: Floats) -> Floats:
        vectors = [part.tolist() for part in np.split(row, np.cumsum(self._sizes)[:-1])]
        request = {"name": self._name, "input": vectors, "config": self._config}
        status, text = self._send("Evaluate", request, self._timeout)
        # A model that raises gives a bare 500. So may a gateway, but then for every request.
        suspect = status == 500 and not any(error in text for error in _PROTOCOL_ERRORS)
        if suspect and self._name in self._ask("Info", "models"):
            raise RuntimeError(f"the server answered {text!r:.200}")
        output = self._field("output", status, text)
        try:
            parts = [np.array(vector, dtype=float) for vector in output]
            joined = np.concatenate(parts)
        except (TypeError, ValueError):
            raise self._refusal(status, text) from None
        if not isinstance(self.outputs, Field) or (count := len(self.outputs.names)) == 1:
            return joined
        if (sizes := [len(part) for part in parts]) != sizes[:1] * count:
            raise SetupError(
                f"a field with {count} names needs an output vector for each, of one length, "
                f"but the model {self._name!r} gave the lengths {sizes}"
            )
        return np.column_stack(parts)

    def _ask(self, route: str, key: str, **request: Any) -> Any:
        patience = min(_PATIENCE, self._timeout or _PATIENCE)
        return self._field(key, *self._send(route, request or None, patience))

    def _send(self, route: str, request: Any, timeout: float | None) -> tuple[int, str]:
        try:
            import requests
        except ImportError as error:
            raise ImportError("UMBridgeProblem needs a package: pip install requests") from error
        method, limits = "POST" if request else "GET", (_PATIENCE, timeout)
        try:
            answer = requests.request(method, f"{self._url}/{route}", json=request, timeout=limits)
        except OSError as error:
            message = f"no UM-Bridge server answers at {self._url}: {error}"
            raise ModelUnavailable(message) from error
        return answer.status_code, answer.text

    def _field(self, key: str, status: int, text: str) -> Any:
        # The Python server writes a run's nan and inf as Python does, which is not JSON.
        spelled = re.sub(r"-?\b(nan|inf)\b", "NaN", text) if key == "output" else text
        try:
            if status == 200:
                return json.loads(spelled)[key]
        except (ValueError, KeyError, TypeError):
            pass
        raise self._refusal(status, text)

    def _refusal(self, status: int, text: str) -> ModelUnavailable:
        return ModelUnavailable(
            f"the UM-Bridge server at {self._url} answered with status {status}: {text!r:.300}"
        )
