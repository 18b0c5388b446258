"""Fields with known fronts, and the error measure behind their accuracy figures.

Each maps inputs (n, d), independent and uniform on [-1, 1], to values (n, m) at its points.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from .analytic import Model
from .arrays import Floats

CELLS = 400
LINE = np.arange(0.5, CELLS) / CELLS
GRID = (np.indices((80, 80)).reshape(2, -1).T + 0.5) / 80
CLOUD = stats.qmc.Halton(2, seed=0).random(5000)

_AHEAD_DENSITY, _AHEAD_PRESSURE, _DURATION = 0.125, 0.1, 0.2  # Sod's


@dataclass(frozen=True)
class FieldCase:
    """A model, and the relative l1 error that default settings should reach within a budget."""

    model: Model
    dim: int
    points: Floats
    budget: int
    target: float


def relative_l1(predict: Model, model: Model, dim: int, log2_points: int = 9) -> float:
    """The relative l1 error over all points, on inputs that no fit has seen."""
    unseen = 2 * stats.qmc.Sobol(dim, seed=20260).random_base2(log2_points) - 1
    truth = model(unseen)
    return float(np.abs(predict(unseen) - truth).sum() / np.abs(truth).sum())


def _columns(x: Floats, middles: list[float], reaches: list[float]) -> Floats:
    """(d, n, 1): the parameters, ready to meet the points."""
    return (middles + x * reaches).T[..., None]


def _driver(x: Floats) -> Floats:
    """The density and pressure left of the diaphragm, its position, and the gas's gamma."""
    return _columns(x, [1, 1, 0.47, 1.4], [0.2, 0.3, 0.05, 0.1])


def tube_state(x: Floats, line: Floats = LINE) -> Floats:
    """The exact density, velocity and pressure (n, m, 3) in Sod's shock tube."""
    density, pressure, diaphragm, gamma = _driver(x)
    sound, ratio = np.sqrt(gamma * pressure / density), (gamma - 1) / (gamma + 1)
    low, high = np.full_like(pressure, _AHEAD_PRESSURE), pressure
    for _ in range(55):  # bisect for the pressure at which fan and shock give one velocity
        star = low / 2 + high / 2
        speed = 2 * sound / (gamma - 1) * (1 - (star / pressure) ** (0.5 - 0.5 / gamma))
        flux = np.sqrt(_AHEAD_DENSITY * (gamma + 1) / 2 * (star + ratio * _AHEAD_PRESSURE))
        too_high = (star - _AHEAD_PRESSURE) / flux > speed
        low, high = np.where(too_high, low, star), np.where(too_high, star, high)
    compression = (star + ratio * _AHEAD_PRESSURE) / (_AHEAD_PRESSURE + ratio * star)
    ray = (line - diaphragm) / _DURATION
    velocity = np.clip((1 - ratio) * (sound + ray), 0, speed)
    thinning = (1 - (gamma - 1) / 2 * velocity / sound) ** (2 / (gamma - 1))
    behind = np.where(ray < speed, density * thinning, _AHEAD_DENSITY * compression)
    state = np.stack([behind, velocity, pressure * thinning**gamma], axis=-1)
    shocked = ray < speed * compression / (compression - 1)
    return np.where(shocked[..., None], state, [_AHEAD_DENSITY, 0, _AHEAD_PRESSURE])


def tube(x: Floats) -> Floats:
    """The exact density: a fan with a kink at each end, a contact and a shock."""
    return tube_state(x)[..., 0]


def tube_solver(x: Floats) -> Floats:
    """The density by Rusanov's flux, van Leer's limiter and the midpoint rule, which smear it."""
    density, pressure, diaphragm, gamma = _driver(x)
    share = np.clip((diaphragm - LINE) * CELLS + 0.5, 0, 1)
    mass = share * density + (1 - share) * _AHEAD_DENSITY
    energy = (share * pressure + (1 - share) * _AHEAD_PRESSURE) / (gamma - 1)
    state, step = np.stack([mass, np.zeros_like(mass), energy]), _DURATION / CELLS
    for _ in range(CELLS):
        state = state + step * _euler_rate(state + step / 2 * _euler_rate(state, gamma), gamma)
    return state[0]


def _euler_rate(state: Floats, gamma: Floats) -> Floats:
    padded = np.pad(state, ((0, 0), (0, 0), (2, 2)), "edge")
    steps, inner = np.diff(padded), padded[..., 1:-1]
    back, forth = steps[..., :-1], steps[..., 1:]
    rise = np.maximum(back * forth, 0) / (back + forth + 1e-300)
    sides = np.stack([(inner + rise)[..., :-1], (inner - rise)[..., 1:]], axis=1)
    mass, momentum, energy = sides
    velocity = momentum / mass
    pressure = (gamma - 1) * (energy - momentum * velocity / 2)
    fluxes = np.stack([momentum, momentum * velocity + pressure, (energy + pressure) * velocity])
    fastest = (np.abs(velocity) + np.sqrt(gamma * pressure / mass)).max(axis=0)
    return -CELLS / 2 * np.diff(fluxes.sum(axis=1) - fastest * (sides[:, 1] - sides[:, 0]))


def merging(x: Floats) -> Floats:
    """Two shocks of Burgers' equation, from 0.1 and 0.4. For some inputs they have become one."""
    high, middle, time = _columns(x, [1.6, 0.7, 0.36], [0.4, 0.3, 0.1])
    apart = np.minimum(time, 0.6 / high)
    together = high / 2 * (time - apart)
    rear, lead = 0.1 + (high + middle) / 2 * apart + together, 0.4 + middle / 2 * apart + together
    return np.select([rear > LINE, lead > LINE], [high, middle], 0.0)


def neuron(x: Floats) -> Floats:
    """The voltage over time of a leaky integrate-and-fire cell, which fires 2 to 7 times."""
    drive, tau, reset = _columns(x, [1.5, 0.22, 0.15], [0.25, 0.04, 0.1])
    onset, period = (tau * np.log((drive - start) / (drive - 1)) for start in (0, reset))
    fired = onset <= LINE
    elapsed = np.where(fired, (LINE - onset) % period, LINE)
    return drive - (drive - fired * reset) * np.exp(-elapsed / tau)


def blast(x: Floats, points: Floats = GRID) -> Floats:
    """A closed front in the unit square, which moves, grows, stretches and bends."""
    centre, radius, stretch, bend = _columns(x, [0.45, 0.27, 1, 0], [0.1, 0.07, 0.15, 0.6])
    across, height = points[:, 0] - centre, points[:, 1]
    squared = ((across / stretch) ** 2 + (height - 0.5 + bend * across**2) ** 2) / radius**2
    inside = 0.6 + across + (2 + 0.4 * x[:, 1:2]) * squared**2
    return np.where(squared < 1, inside, 1 + 0.2 * height)


def heat(x: Floats) -> Floats:
    """Eight decaying sine waves on a ramp, with no front at all."""
    age, size, growth = _columns(x, [0.03, 1, 0], [0.01, 0.2, 0.3])
    waves = np.pi * np.arange(1, 9)
    series = (np.pi / waves * np.exp(-age * waves**2)) @ np.sin(np.outer(waves, LINE))
    return size * series + np.exp(growth) * LINE


FIELD_CASES = {
    "tube": FieldCase(tube, 4, LINE, 60, 3e-4),
    "tube_solver": FieldCase(tube_solver, 4, LINE, 60, 2e-4),
    "merging": FieldCase(merging, 3, LINE, 80, 1e-3),
    "neuron": FieldCase(neuron, 3, LINE, 100, 3e-3),
    "blast": FieldCase(blast, 4, GRID, 60, 1e-3),
    "blast_scattered": FieldCase(lambda x: blast(x, CLOUD), 4, CLOUD, 60, 1e-3),
    "heat": FieldCase(heat, 3, LINE, 60, 1e-6),
}
