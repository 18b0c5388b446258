"""A model served over the UM-Bridge protocol.

The `umbridge` package's client has no time-out and hides the status of an answer, which is what
tells the server's failure from the model's. So the few requests are made here.
"""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, final

import numpy as np

from jumpset.core.arrays import Floats

from ..fields.field import Field
from ..inputs.space import Inputs
from .failures import Killed, ModelUnavailable, SetupError
from .problem import Problem

_PATIENCE = 30.0  # seconds to connect, and for the list of models
_OUTAGE = re.compile(  # the protocol's own errors, and a load balancer's that has lost its job
    "InvalidInput|InvalidOutput|ModelNotFound|UnsupportedFeature|failed with error type"
)


class _Answer(NamedTuple):
    status: int
    text: str


@final
class UMBridgeProblem(Problem):
    """The model `name` of the UM-Bridge server at `url`, which is sent `config` with every run.

    `inputs` fills the model's input vectors in order, and its output vectors are joined.
    A Field with several names takes one output vector for each.
    `timeout` is the seconds to wait for a run or in a queue, after which the server counts as lost.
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
        answer = self._send("Evaluate", request, self._timeout)
        if answer.status == 500 and not _OUTAGE.search(answer.text):
            self._ask("InputSizes", "inputSizes", name=self._name, config=self._config)
            # The model can still be reached, so this was no gateway that fails every request.
            kind = RuntimeError if answer.text.strip() else Killed
            raise kind(f"the server answered {answer.text or 'with a bare status 500'!r:.200}")
        output = self._field("output", answer)
        try:
            parts = [np.array(vector, dtype=float) for vector in output]
            joined = np.concatenate(parts)
        except (TypeError, ValueError):
            raise self._refusal(answer) from None
        if not isinstance(self.outputs, Field) or (count := len(self.outputs.names)) == 1:
            return joined
        if (sizes := [len(part) for part in parts]) != sizes[:1] * count:
            raise SetupError(
                f"a field with {count} names needs an output vector for each, of one length, "
                f"but the model {self._name!r} gave the lengths {sizes}"
            )
        return np.column_stack(parts)

    def _ask(self, route: str, key: str, **request: Any) -> Any:
        """A load balancer answers a question about a model only once a job has left the queue."""
        timeout = self._timeout if request else min(_PATIENCE, self._timeout or _PATIENCE)
        return self._field(key, self._send(route, request or None, timeout))

    def _send(self, route: str, request: Any, timeout: float | None) -> _Answer:
        try:
            import requests
        except ImportError as error:
            raise ImportError("UMBridgeProblem needs a package: pip install requests") from error
        method, url = "POST" if request else "GET", f"{self._url}/{route}"
        try:
            answer = requests.request(method, url, json=request, timeout=(_PATIENCE, timeout))
        except OSError as error:
            message = f"no UM-Bridge server answers at {self._url}: {error}"
            raise ModelUnavailable(message) from error
        # The C++ server, and so the load balancer, tells of an exception in a header.
        return _Answer(answer.status_code, answer.headers.get("EXCEPTION_WHAT", "") + answer.text)

    def _field(self, key: str, answer: _Answer) -> Any:
        # The Python server writes a run's nan and inf as Python does, which is not JSON.
        text = re.sub(r"-?\b(nan|inf)\b", "NaN", answer.text) if key == "output" else answer.text
        with suppress(ValueError, KeyError, TypeError):
            if answer.status == 200:
                return json.loads(text)[key]
        raise self._refusal(answer)

    def _refusal(self, answer: _Answer) -> ModelUnavailable:
        return ModelUnavailable(
            f"the UM-Bridge server at {self._url} answered with status {answer.status}: "
            f"{answer.text!r:.300}"
        )
