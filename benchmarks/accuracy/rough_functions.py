"""Functions on [-1, 1]^d with the features of real simulators: folds, layers, switches, counts."""

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.problems.analytic import Case


def reactor(x: Floats) -> Floats:
    """A stirred reactor's coolest steady state, which ends in a fold and ignites."""
    rate, heat, activation = 0.05 * np.exp(0.5 * x[:, 0]), 9 + x[:, 1], 25 + 5 * x[:, 2]

    def balance(t: Floats) -> Floats:
        return np.log(t / (heat - t) / rate) - t / (1 + t / activation)

    a, b = 1 + heat / activation**2, heat * (2 / activation - 1)
    turn = (-b - np.sqrt(b * b - 4 * a * heat)) / (2 * a)
    cool = balance(turn) > 0
    low, high = np.where(cool, 1e-9, turn), np.where(cool, turn, heat - 1e-12)
    for _ in range(60):
        middle = (low + high) / 2
        above = balance(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return low


def cusp(x: Floats) -> Floats:
    """The least real root of y^3 = a y + b. The jump is a fold, and ends in a critical point."""
    companion = np.zeros((len(x), 3, 3))
    companion[:, 1, 0] = companion[:, 2, 1] = 1
    companion[:, 1, 2] = 0.5 + x[:, 0] + 0.15 * np.sin(2 * x[:, 2])
    companion[:, 0, 2] = 0.6 * x[:, 1] + 0.2 * x[:, 3] * x[:, 0] + 0.1 * x[:, 2]
    roots = np.linalg.eigvals(companion)
    return np.where(np.abs(roots.imag) < 1e-9, roots.real, np.inf).min(axis=1)


def delay(x: Floats) -> Floats:
    """The time to an event, which grows as a logarithm up to where there is none."""
    margin = 0.3 + x[:, 0] - 0.5 * x[:, 1] ** 2 + 0.3 * np.sin(2 * x[:, 2])
    return np.where(margin > 0, 1 - 0.4 * np.log(np.abs(margin) + 1e-300) + 0.2 * x[:, 1], 0.0)


def layer(x: Floats) -> Floats:
    """A thin, curved and continuous transition."""
    across = x[:, 0] + 0.4 * np.sin(2 * x[:, 1]) - 0.3 * x[:, 2] * x[:, 3] + 0.2 * x[:, 4]
    return 1.5 + np.tanh(15 * across) * (1 + 0.2 * x[:, 1]) + 0.2 * x[:, 2]


def switches(x: Floats) -> Floats:
    """Five valves that open independently: 32 regions, but only five planes."""
    y = np.exp(0.2 * x.sum(axis=1))
    for k in range(5):
        y = y + (0.6 - 0.1 * k) * (x[:, k] + 0.4 * x[:, (k + 1) % 5] > 0.15 * k - 0.3)
    return y


def counts(x: Floats) -> Floats:
    """A number of events: ten borders, which are all contours of one function."""
    drive = 1.2 + x[:, 0] + 0.5 * x[:, 1] + 0.4 * x[:, 0] * x[:, 2] + 0.2 * np.sin(2 * x[:, 3])
    return np.floor(6 * np.sqrt(np.maximum(drive, 0)))


def wide(x: Floats) -> Floats:
    """Every input matters, but only through two combinations of them all."""
    weights = 1 / np.arange(1, x.shape[1] + 1)
    s, t = x @ weights, x @ (weights[::-1] * (-1) ** np.arange(x.shape[1]))
    beyond = s + 0.3 * np.sin(1.5 * t) > 0.3
    return np.where(beyond, 2 + 0.3 * np.sin(s) + 0.2 * t, 0.7 * np.exp(0.3 * s) - 0.1 * t)


ROUGH_CASES = {
    "reactor": Case(reactor, 3, 400, 3e-6),
    "cusp": Case(cusp, 4, 800, 3e-4),
    "delay": Case(delay, 3, 400, 2e-3),
    "layer": Case(layer, 5, 800, 5e-4),
    "switches": Case(switches, 5, 1000, 1e-3),
    "counts": Case(counts, 4, 800, 3e-4),
    "wide8": Case(wide, 8, 400, 1e-3),
    "wide20": Case(wide, 20, 1000, 1e-3),
    "wide50": Case(wide, 50, 1500, 5e-3),
}
