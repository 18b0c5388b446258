"""The section on the inputs that explain some measurements."""

from jumpset.study.posterior import Posterior

from .blocks import Caution, Picture, Section, Table

_OPENING = (
    "The distribution of the inputs, given the measurements. It allows for their noise and for the "
    "surrogate's own error, and takes the model to be right. The rest of this page is about the "
    "prior: the inputs as they were stated."
)
_CORNER = "Each input, and each pair, over the prior. A panel is cut to where the posterior lies."


def calibration_section(posterior: Posterior) -> Section:
    inputs, fit = posterior._table(), posterior._agreement
    cautions = [Caution(f"{text[:1].upper()}{text[1:]}.") for text in posterior._doubts]
    picture = Picture(posterior._draw, _CORNER, posterior._size())
    note = "Those that the posterior misses most come first. A miss is in units of the noise."
    tables = Table(inputs[0], inputs[1:]), Table(fit[0], fit[1:], note)
    return Section("Calibration", [*cautions, _OPENING, tables[0], picture, tables[1]])
