"""What a study with measurements accepts."""

import re

from jumpset.describing.fields.field import fitting, layouts
from jumpset.describing.models.field_frame import Frame
from jumpset.describing.models.outputs import Outputs
from jumpset.describing.observed import Observed

from .measurements import Measurements, check_observed, matched


def check_request(observed: Observed | None, outputs: Outputs, **rivals: object) -> None:
    """Refuse all that can be refused before a run. `rivals` are the study's other aims."""
    if observed is None:
        return
    check_observed(observed)
    for name, given in rivals.items():
        if given is not None:
            raise ValueError(f"the runs can aim at the posterior or at {name}, and not at both")
    suits(observed, outputs)


def suits(observed: Observed, outputs: Outputs) -> bool:
    """Raise ValueError if the measurements do not. False if only a run can tell."""
    if outputs.frame:
        return _suits_field(observed, outputs.frame)
    if known := bool(outputs.given or outputs.shape is not None) or observed.at is not None:
        Measurements.of_outputs(observed, outputs.names)
    elif isinstance(observed.values, dict):
        if odd := [name for name in observed.values if not re.fullmatch(r"y\d*", name)]:
            raise ValueError(
                f"{odd[0]!r} was measured, but the outputs have no names: list them in `outputs`, "
                "or give the measurements as an array"
            )
    elif observed.values.squeeze().ndim > 1:
        raise ValueError(
            f"the measured values have shape {observed.values.shape}, but one prediction has a "
            "value for each output. For a field, set outputs=jumpset.Field(points)"
        )
    return known


def _suits_field(observed: Observed, frame: Frame) -> bool:
    """The values may lie at a mesh's nodes or in its cells, so one fit is enough."""
    options, errors = [frame.layout] if frame.layout else layouts(frame.field), []
    if not options and isinstance(observed.values, dict):
        names = frame.field.names  # a run may show one to be a vector U, of U_x, U_y and U_z
        parts = tuple(f"{name}_" for name in names)
        matched([name for name in observed.values if not name.startswith(parts)], names)
    for layout in options:
        if observed.at is None and not frame.layout:  # a run may show that the points are a grid
            layout = fitting(layout, _shape(observed)) or layout
        try:
            Measurements.of_field(observed, layout)
        except ValueError as error:
            errors.append(error)
    if errors and len(errors) == len(options):
        raise errors[0]
    return bool(options) and not errors


def _shape(observed: Observed) -> tuple[int, ...]:
    """That of one run, if it is measured as a whole."""
    if isinstance(observed.values, dict):
        return next(iter(observed.values.values())).shape
    return observed.values.shape
