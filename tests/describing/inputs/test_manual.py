import re
from pathlib import Path

import pytest


def test_the_examples_of_the_page_on_inputs_run():
    page, names = (Path(__file__).parents[3] / "docs/inputs.md").read_text(), {}
    first, second = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(first, names)
    assert names["s"].predict([1.0, 0.3, 2, 1, 9.81]) == pytest.approx(1.6, abs=1e-3)
    exec(second, names)
    assert names["s"].interval("mean") == pytest.approx((0.33, 0.35), abs=0.006)
