import numpy as np
import pytest
from scipy import stats

from jumpset.answering.rules.regions import Regions
from jumpset.describing.inputs.correlated import Correlated
from jumpset.describing.inputs.discrete import Categorical

UNIT = dict.fromkeys("abcdef", stats.uniform())


@pytest.fixture
def regions(exact_result):
    def make(label, inputs=UNIT, count=2):
        result = exact_result(inputs, {"y": (label, *[lambda x: 0] * count)})
        return Regions.of(result, result.fits[0].approximation.region)

    return make


def rule_of(found, number=1):
    (region,) = (each for each in found.regions if each.number == number)
    return str(region.rule).replace("\xa0", " ").replace("\N{MINUS SIGN}", "-")


@pytest.mark.parametrize(
    ("label", "rule", "probability"),
    [
        (lambda x: x[2] > 0.7, "c > 0.7", 0.3),
        (lambda x: (x[0] > 0.6) & (x[4] < 0.25), "a > 0.6 and e < 0.25", 0.1),
        (lambda x: abs(x[1] - 0.4) < 0.1, "b > 0.3 and b < 0.5", 0.2),
        (lambda x: x[3] - 0.5 * x[0] + 0.2 * x[5] > 0.5, "d - 0.5 a + 0.2 f > 0.5", 0.35),
        (lambda x: x[0] / x[1] ** 0.5 > 1, "a / b^0.5 > 1", 1 / 3),
        (
            lambda x: (x[0] - 0.4) ** 2 + 0.5 * (x[1] - 0.5) ** 2 < 0.08,
            "(a - 0.4)² + 0.5 (b - 0.5)² < 0.08",
            0.08 * np.pi * 2**0.5,
        ),
    ],
)
def test_a_rule_is_recovered_among_idle_inputs(regions, label, rule, probability):
    found = regions(label)
    assert rule_of(found) == rule
    assert found.regions[1].probability == pytest.approx(probability, abs=2e-3)
    assert found.regions[1].overlap > 0.995 and found.remainder is found.regions[0]
    assert [name in rule.replace("and", "") for name in UNIT] == list(found.shares > 0)


def test_labels_and_large_offsets(regions):
    inputs = {
        "soil": Categorical(["clay", "silt", "sand", "peat"]),
        "p": stats.norm(101_320, 10),
    }
    found = regions(lambda x: (x[0] % 2 == 1) & (x[1] > 101_325), inputs)
    assert rule_of(found) in {
        f"p > 101325 and soil is {x}" for x in ("silt or peat", "peat or silt")
    }


def test_an_input_that_is_only_correlated_decides_nothing(regions):
    found = regions(
        lambda x: x[1] > 1, Correlated(dict.fromkeys("ab", stats.norm()), {("a", "b"): 0.8})
    )
    assert rule_of(found) == "b > 1" and found.shares == pytest.approx([0, 1])


def test_each_of_several_regions_has_its_rule(regions):
    found = regions(lambda x: np.digitize(x[0] + 0.5 * x[1], [0.5, 0.9]), count=3)
    assert [rule_of(found, number) for number in range(3)] == [
        "a + 0.5 b < 0.5",
        "a + 0.5 b > 0.5 and a + 0.5 b < 0.9",
        "a + 0.5 b > 0.9",
    ]


def test_no_rule_is_stated_where_none_fits(regions):
    found = regions(lambda x: np.sin(12 * x[0]) * np.sin(12 * x[1]) > 0)
    assert [each.rule for each in found.regions] == [None, None] and found.remainder is None
    assert {quantity.text for quantity in found.clearest(2)} == {"a", "b"}


def test_a_region_far_too_rare_for_a_plain_sample(exact_result):
    output = (lambda x: x[0] + 0.5 * x[2] > 5.5, lambda x: 0, lambda x: 1)
    result = exact_result(dict.fromkeys("abc", stats.norm()), {"y": output})
    result.points[0] = 2 * stats.norm.cdf([4.6, 0, 2]) - 1
    found = Regions.of(result, result.fits[0].approximation.region)
    assert found.regions[1].probability == pytest.approx(stats.norm.sf(5.5 / 1.25**0.5), rel=0.1)
    assert rule_of(found) == "a + 0.5 c > 5.5"


def test_the_clearest_view_of_a_slanted_border_is_across_it(regions):
    found = regions(lambda x: x[0] + 0.8 * x[1] + 0.6 * x[2] > 1.3)
    assert rule_of(found).startswith(found.clearest(1)[0].text.replace("\xa0", " ") + " >")
