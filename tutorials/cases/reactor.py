"""A stirred tank with an exothermic reaction, which either stays cool or ignites."""

import numpy as np
from scipy import stats
from scipy.optimize import brentq

import jumpset as js


class Reactor(js.Problem):
    """Its steady temperature in K, after a cold start."""

    inputs = {
        "coolant": stats.norm(301, 2),  # K
        "feed": stats.norm(350, 3),  # K
        "concentration": stats.uniform(0.95, 0.1),  # mol/l
        "fouling": stats.uniform(0, 0.2),  # the share of the cooling that is lost
    }
    outputs = ["temperature"]

    def evaluate(self, x):
        return [steady_temperature(*row) for row in x]


def steady_temperature(coolant, feed, concentration, fouling):
    def heating(t):
        rate = 7.2e10 * np.exp(-8750 / t)  # times the residence time
        released = 209 * concentration * rate / (1 + rate)
        return released + (feed - t) + 2.09 * (1 - fouling) * (coolant - t)

    # The tank warms up until the heating first vanishes.
    steps = np.linspace(280, 480, 20_001)
    first = np.argmax(heating(steps) < 0)
    return brentq(heating, steps[first - 1], steps[first])
