"""Where the error of the borders lies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...arrays import Floats
from ...partitions.crossings import Crossings
from ..borders.base import Border
from ..borders.facet import Facet
from ..runs import Runs
from .candidates import Candidates, shortlist

_WIDE = 0.05  # beyond this uncertainty in position, a border is no longer a thin shell
_DOUBTFUL = 2.5  # deviations. Further out, the belief doubts only the size of the function
_SIGN_NOISE = np.pi / 2 - 1  # a sign teaches as much as a value with this share of noise
_NEAR = 1e-4  # crossings are bisected to within this, so a longer Newton step is astray
_ANYWHERE = 6  # deviations within which the border surely lies


@dataclass(frozen=True, eq=False)
class Shell:
    """Points (m, d) on or about a facet, with what is known of its position there.

    `shifts` (m, d) is the move of the zero per unit of the facet's function, and `widths` (m,)
    the deviation of its position. `areas` (m,) is the area that each stands for, zero off the
    facet, and `volumes` (m,) the probability that each expects to be on the wrong side.
    """

    facet: Facet
    points: Floats
    shifts: Floats
    widths: Floats
    areas: Floats
    volumes: Floats

    def candidates(self, errors: Floats) -> Candidates:
        chosen, shares = shortlist(errors)
        spread = self.facet.spread(self.points[chosen])
        covariance, floor = spread @ spread.T, self.facet.noise**2
        noise = _SIGN_NOISE * (covariance.diagonal() + floor)
        shifts = self.shifts[chosen] * np.minimum(1, _WIDE / self.widths[chosen, None])
        return Candidates(self.points[chosen], shares, covariance, floor, noise, shifts)


def shells(
    border: Border, crossings: Crossings, runs: Runs, probes: Floats, share: float
) -> Iterator[Shell]:
    """A shell for each facet. `probes` lie in the border's two pieces; each stands for `share`."""
    mine = crossings.between(border.inner, border.outer)
    points, axes = crossings.points[mine], crossings.axes[mine]
    owners = border.deciding(_distances(border, points))[0]
    scores = np.array([facet.function(probes) / facet.deviation(probes) for facet in border.facets])
    deciding = border.deciding(scores)[0]
    for index, facet in enumerate(border.facets):
        on, along = _projected(facet, points[owners == index]), axes[owners == index]
        near = (deciding == index) & (np.abs(scores[index]) < _DOUBTFUL)
        both = np.vstack([on, probes[near]])
        shifts = _shifts(facet, both)
        lengths = np.linalg.norm(shifts, axis=1)
        widths = facet.deviation(both) * lengths
        areas = np.zeros(len(both))
        areas[: len(on)] = crossings.share * np.abs(shifts[np.arange(len(on)), along])
        areas /= lengths
        # A thin shell slips between the probes, and a wide one is not described by its middle.
        volumes = np.sqrt(2 / np.pi) * areas * widths * (widths <= _WIDE)
        # A Gaussian belief keeps some doubt even at a run, where there is none.
        nearest = runs.points[runs.tree.query(probes[near])[1]]
        settled = np.minimum(np.abs(facet.function(nearest)) / facet.deviation(nearest), _DOUBTFUL)
        odds = np.maximum(ndtr(-np.abs(scores[index, near])) - ndtr(-settled), 0)
        volumes[len(on) :] = share * odds * (widths[len(on) :] > _WIDE)
        if len(both):
            yield Shell(facet, both, shifts, widths, areas, volumes)


def _shifts(facet: Facet, points: Floats) -> Floats:
    gradient = facet.gradient(points) + 1e-30
    return gradient / (gradient**2).sum(axis=1, keepdims=True)


def _distances(border: Border, points: Floats) -> Floats:
    """(facets, n): the signed distance to each facet's zero, to first order."""
    return np.array(
        [f.function(points) * np.linalg.norm(_shifts(f, points), axis=1) for f in border.facets]
    )


def _projected(facet: Facet, points: Floats) -> Floats:
    """Points already near the facet's zero, moved onto it by Newton's method."""
    shifts = _shifts(facet, points)
    for _ in range(2):
        steps = np.clip(facet.function(points)[:, None] * shifts, -_NEAR, _NEAR)
        points = np.clip(points - steps, -1, 1)
    return points


def ramp_width(border: Border, points: Floats, shares: Floats) -> float:
    """The width of a sharp jump's misfit to a smeared one.

    `shares` is the fraction of the jump by which each run misses its own side.
    """
    distances = np.abs(border.deciding(_distances(border, points))[1])
    order = np.argsort(distances)
    close = order[distances[order] < 4 * _WIDE]
    return 2 * float(np.trapezoid(shares[close], distances[close]))


def is_jump(shell: Shell, difference: Callable[[Floats], Floats], blur: Floats) -> Floats:
    """The areas over which two pieces differ by more than `blur`, wherever the border is."""
    reach = (
        shell.shifts * (_ANYWHERE * shell.widths / np.linalg.norm(shell.shifts, axis=1))[:, None]
    )
    reach = np.clip(reach, -_WIDE, _WIDE)
    before, after = (difference(np.clip(shell.points + way * reach, -1, 1)) for way in (-1, 1))
    return shell.areas * ((before * after > 0) & (np.minimum(abs(before), abs(after)) > blur))
