import math

import pytest
from scipy import stats

import jumpset as js
from jumpset.describing.models.templates import check_placeholders, filled

VALUES = {
    "gamma": 1.4,
    "n": 3,
    "lambda": 2.0,
    "wall T": 300.0,
    "Y(O2)": 0.25,
    "µ": 0.5,
    "s": "grès",
}
INPUTS = {"a": stats.uniform(), "b": stats.uniform(), "n": 3, "E": 1.0}


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("gamma / (gamma - 1)", 1.4 / (1.4 - 1)),
        ("-gamma ** 2 + 1e-3", -(1.4**2) + 1e-3),
        ("sqrt(gamma) * cos(radians(60)) / pi", math.sqrt(1.4) * math.cos(math.pi / 3) / math.pi),
        ("max(log10(lambda), exp(-n), 0)", math.log10(2)),
        ("2*lambda + wall T*Y(O2) - µ", 78.5),
        ("n / 3", 1.0),
        ("n ** -1", 1 / 3),
        ("2 * n ** 2 // 4 % 3", 1),
        ("round(10 * gamma)", 14),
    ],
)
def test_formulas_are_written_with_all_digits(formula, value):
    assert filled(f"{{{{{formula}}}}}", VALUES) == repr(value)


@pytest.mark.parametrize(
    ("template", "text"),
    [
        ("{{ gamma * 10 :8.2f}}|{{n + 1:3d}}", "   14.00|  4"),
        ("{{lambda * 1e-20}}", "2.0e-20"),
        ("{{s:8s}}|{{s:>6}}", "grès   | grès"),  # columns are bytes
        ("{{'{{'}}other}} {{0}} {{1.5f, 2e3}}", "{{other}} {{0}} {{1.5f, 2e3}}"),
    ],
)
def test_formats_and_braces(template, text):
    assert filled(template, VALUES) == text


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("a ^ 2", r"written \*\*"),
        ("sqr(a)", "'sqr' is none of the functions"),
        ("e * a", "is 'E' meant"),
        ("a +", "may hold"),
        ("a.real", "may hold"),
        ("__import__('os').getcwd()", "may hold"),
        ("[a][0]", "may hold"),
        ("sqrt(a - b)", "no value at a=.*b="),
        ("(a - 2) ** 0.5", "no value"),
        ("n ** 9 ** 9 ** 9", "no value"),
        ("a * 1e308 * 1e308", "overflows"),
        ("sqrt(a, b)", "no value"),
        ("a / 1000:.2f", "too few digits"),
        ("2 * a:3d", "needs a format"),
    ],
)
def test_a_formula_that_cannot_work_is_refused_with_its_place(formula, words):
    with pytest.raises(ValueError, match=f"deck, line 2: .*{words}"):
        check_placeholders({"deck": f"{{{{a}}}} {{{{b}}}}\n{{{{{formula}}}}}"}, INPUTS)


def test_inputs_may_reach_the_program_in_formulas_alone():
    check_placeholders({"deck": "{{1 / (a - b)}}"}, INPUTS)
    with pytest.raises(ValueError, match="'b' never reaches"):
        check_placeholders({"deck": "{{abs(a)}}"}, INPUTS)
    with pytest.raises(ValueError, match="a label is no number"):
        check_placeholders({"deck": "{{2 * s}}"}, {"s": js.Categorical(["x", "y"])})
