"""More kinds of field. They have no targets, and guard against tuning to the cases that do."""

import numpy as np
from scipy.stats import qmc

from jumpset.describing.inputs.space import Inputs
from jumpset.problems import CO2Migration
from jumpset.problems.analytic_fields import CLOUD, GRID, LINE, FieldCase, tube_state

UNEVEN = np.random.default_rng(0).permutation(np.linspace(0, 1, 500) ** 1.5)
VOLUME = (np.indices((24, 24, 24)).reshape(3, -1).T + 0.5) / 24
CHANNEL = qmc.Halton(2, seed=1).random(6000) * [4, 1]
AQUIFER = np.linspace(0, 2000, 400)
PLUME = CO2Migration(position=AQUIFER)
PLUME_INPUTS = Inputs(PLUME.inputs)


def co2(x):
    return PLUME.evaluate(PLUME_INPUTS.to_physical(x))


def viscous(x):
    """A smeared shock of uncertain width that may leave, on uneven points in no order."""
    a, b, c = x.T[..., None]
    step = np.tanh((UNEVEN - 0.75 - 0.3 * a - 0.05 * b * c) / (0.01 * np.exp(0.4 * c)))
    return 1 + 0.2 * np.sin(3 * UNEVEN + b) - (0.6 + 0.2 * b) * step


def three_shocks(x):
    """Three smeared shocks, which merge in any order."""
    a, b, c = x.T[..., None]
    states = [2 + 0.3 * a, 1.3 + 0.2 * b, 0.6 + 0.2 * c, 0 * a]
    offsets, time = (
        np.cumsum([0 * a, *np.diff(states, axis=0) * [[[0.1]], [[0.25]], [[0.42]]]], 0),
        0.2,
    )
    # Hopf and Cole's solution of Burgers' equation with a viscosity of 0.002.
    heights = np.array(
        [-u * LINE + u**2 * time / 2 + o for u, o in zip(states, offsets, strict=True)]
    )
    weights = np.exp((heights - heights.max(axis=0)) / 0.004)
    return (weights * states).sum(axis=0) / weights.sum(axis=0)


def pulses(x):
    """A square wave that shifts and stretches, so that steps enter and leave at both ends."""
    a, b, c = x.T[..., None]
    phase = (LINE - 0.5) * (3 + 0.4 * b) + 0.45 * a
    return np.where(phase % 1 < 0.4 + 0.1 * c, 1 + 0.2 * c + 0.3 * LINE, 0.2 * np.sin(2 * LINE + a))


def textured(x):
    """A shock that runs over a bed of ripples."""
    a, b, c = x.T[..., None]
    return (
        (1 + 0.2 * b) * 0.2 * np.sin(40 * LINE)
        + 1
        + (0.5 + 0.2 * a + 0.05 * c**2 > LINE) * (1 + 0.3 * c)
    )


def dam_break(x):
    """Water running onto a dry bed, and a soliton: kinks and a pulse, but no step."""
    a, b, c = x.T[..., None]
    speed, ray = np.sqrt(1 + 0.3 * a), (LINE - 0.3 - 0.05 * b) / (0.15 + 0.03 * c)
    depth = np.clip((2 * speed - ray) / 3, 0, speed) ** 2
    return depth + 0.5 / np.cosh((LINE - 0.85 - 0.06 * c) / 0.012) ** 2


def noisy_tube(x):
    """The shock tube, with noise of 0.1% from the solver."""
    noise = np.sin(1e4 * np.outer(x @ np.sqrt([2, 3, 5, 7]) + 9, 1 + LINE) ** 2)
    return tube_state(x)[..., 0] + 1e-3 * noise


def buckling(x):
    """A beam that snaps from one shape to another."""
    a, b, c = x.T[..., None]
    snapped = a + 0.4 * b - 0.3 * c**2 > 0.2
    bent = (1 + 0.3 * a) * np.sin(np.pi * LINE) * np.exp(0.3 * b * LINE)
    return np.where(snapped, 0.4 * bent + (0.5 + 0.1 * c) * np.sin(2 * np.pi * LINE), bent)


def unstart(x):
    """A shock in a duct, until the flow unstarts and there is none."""
    a, b, c = x.T[..., None]
    started = np.where(0.5 + 0.2 * b + 0.1 * a > LINE, 2 + 0.5 * LINE + 0.2 * c, 0.7 - 0.2 * LINE)
    return np.where(a - 0.5 * c < 0.4, started, 0.5 + 0.1 * b + 0.2 * LINE**2)


def flame(x):
    """A smeared, wrinkled front across a long channel of scattered nodes."""
    a, b, c = x.T[..., None]
    along, up = CHANNEL.T
    ahead = along - 2 - 0.7 * a - (0.25 + 0.1 * b) * np.cos(3 * up + 0.5 * c)
    return 1 + 0.05 * along + (1 + 0.2 * c) * (1 - np.tanh(ahead / 0.05))


def bubble(x):
    """A smeared circle."""
    a, b, c = x.T[..., None]
    radius = np.hypot(GRID[:, 0] - 0.5 - 0.12 * a, GRID[:, 1] - 0.5 - 0.08 * b * a)
    return 0.2 + (1 + 0.2 * b) / (1 + np.exp((radius - 0.25 - 0.06 * c) / 0.008))


def rings(x):
    """A contact inside a shock, which may leave the square."""
    a, b, c = x.T[..., None]
    radius = np.hypot(GRID[:, 0] - 0.4 - 0.1 * a, (GRID[:, 1] - 0.5) * (1 + 0.15 * c))
    shock = 0.4 + 0.08 * b
    return np.select(
        [radius < 0.55 * shock, radius < shock], [0.5 + 0.1 * c, 2 + radius + 0.3 * b], 1.0
    )


def drops(x):
    """Two drops that may have run together."""
    a, b, c = x.T[..., None]
    across, up = CLOUD.T
    first = np.hypot(across - 0.32 - 0.06 * a, up - 0.45) < 0.16 + 0.03 * b
    second = np.hypot(across - 0.68, up - 0.55 - 0.1 * c) < 0.18 + 0.03 * a
    return np.where(first | second, 2 + 0.3 * c, 0.5 + 0.3 * up)


def junction(x):
    """Three states that meet in a point, as at a Mach stem."""
    a, b, c = x.T[..., None]
    across, up = GRID[:, 0] - 0.5 - 0.15 * a, GRID[:, 1] - 0.5 - 0.1 * b
    behind = np.where(up > (0.3 + 0.2 * c) * across, 2 + 0.2 * b + across, 3 + 0.3 * a)
    return np.where(across < 0.5 * up**2 + 0.2 * c * up, behind, 1.0)


def puddle(x):
    """A depth that falls to zero with a kink."""
    a, b, c = x.T[..., None]
    bed = 8 * (GRID[:, 0] - 0.5 - 0.1 * a) ** 2 + (8 + 2 * c) * (GRID[:, 1] - 0.5) ** 2
    return np.maximum(0.7 + 0.25 * b - bed, 0)


def rock(x):
    """An open front over a fine, fixed pattern."""
    a, b, c = x.T[..., None]
    across, up = GRID.T
    pattern = 0.1 * (1 + 0.3 * b) * np.sin(25 * across) * np.cos(19 * up)
    return 1 + pattern + (1 + 0.2 * c) * (across + 0.2 * c * up**2 < 0.5 + 0.2 * a)


def ball(x):
    """A closed front in space."""
    a, b, c = x.T[..., None]
    across, up, deep = VOLUME.T - 0.5
    radius = np.sqrt((across - 0.1 * a) ** 2 + (up * (1 + 0.2 * c)) ** 2 + deep**2)
    return np.where(radius < 0.3 + 0.06 * b, 2 + 3 * radius**2 + 0.3 * a, 1 + 0.2 * deep)


FURTHER = {
    model.__name__: FieldCase(model, dim, points, budget, np.nan)
    for model, dim, points, budget in [
        (co2, 3, AQUIFER, 100),
        (tube_state, 4, LINE, 60),
        (noisy_tube, 4, LINE, 60),
        (viscous, 3, UNEVEN, 60),
        (three_shocks, 3, LINE, 80),
        (pulses, 3, LINE, 80),
        (textured, 3, LINE, 60),
        (dam_break, 3, LINE, 60),
        (buckling, 3, LINE, 100),
        (unstart, 3, LINE, 100),
        (flame, 3, CHANNEL, 60),
        (bubble, 3, GRID, 60),
        (rings, 3, GRID, 60),
        (drops, 3, CLOUD, 60),
        (junction, 3, GRID, 60),
        (puddle, 3, GRID, 60),
        (rock, 3, GRID, 60),
        (ball, 3, VOLUME, 60),
    ]
}
