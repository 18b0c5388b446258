"""The steps and kinks of one profile: peaks of its slope and of its curvature."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks, peak_widths

from jumpset.core.arrays import Floats, Ints

_LEAST_STEP = 3e-3  # in scaled values, which span 2
_LEAST_BEND = 0.05  # the change of slope, on a line of length 1
_CLEAR_BEND = 0.5  # one that should be found however noisy the profile
_ABOVE_NOISE = 7  # deviations
_FOURTH = 5.64  # the median size of the fourth differences of unit noise
_WIDEST = 0.15  # of the line. Polynomials follow a wider feature without help
_BELL = 3.5  # steepest flank times width over height: 1.4 for a bell, far more for a plateau
_SHARP = 0.03  # of a step: the most that the next cells may hold
_MOST = 40  # in one profile. More are waves or noise


@dataclass(frozen=True, eq=False)
class Landmark:
    """A step or a kink. A sharp step is only known to lie within `width` / 2 of `position`.

    `looks` (2 k,) describes it, so that it can be recognised in other runs.
    """

    position: float
    width: float
    strength: float
    looks: Floats
    kink: bool
    sharp: bool = False


def landmarks(line: Floats, values: Floats) -> list[Landmark]:
    """From left to right, for values (m, k) on a rising line (m,) from 0 to 1."""
    slopes = np.diff(values, axis=0) / np.diff(line)[:, None]
    noise = float(np.median(np.linalg.norm(np.diff(values, 4, axis=0), axis=1))) / _FOURTH
    least = max(_LEAST_STEP, 2 * _ABOVE_NOISE * noise)
    steps = _sharp_steps(line, values, slopes, least)
    # Noise hides the gentler landmarks, unless the slopes are averaged over this many cells.
    reach = min(
        (_ABOVE_NOISE * noise * len(line) / _CLEAR_BEND) ** (2 / 3), _WIDEST * len(line) / 6
    )
    slopes = _smoothed(slopes, np.searchsorted(line, [step.position for step in steps]) - 1, reach)
    steps += _smeared_steps(line, values, slopes, least)
    kinks = [
        kink
        for kink in _kinks(line, values, slopes, _ABOVE_NOISE * noise / (0.4 + 2 * reach**2.5))
        if all(abs(kink.position - step.position) > 1.5 * step.width + kink.width for step in steps)
    ]
    strongest = sorted(steps + kinks, key=lambda mark: (mark.kink, -mark.strength))[:_MOST]
    return sorted(strongest, key=lambda mark: mark.position)


def _peaks(heights: Floats, least: Floats) -> zip:
    """Peaks that stand clear: the index, the prominence, and the indices at half of it."""
    padded = np.pad(heights, 1, "reflect")
    least = np.pad(least, 1, "edge")
    found, about = find_peaks(padded, height=least, prominence=np.maximum(padded / 2, least))
    bases = about["prominences"], about["left_bases"], about["right_bases"]
    _, _, left, right = peak_widths(padded, found, 0.5, bases)
    return zip(found - 1, about["prominences"], left - 1, right - 1, strict=True)


def _centroid(places: Floats, cells: Floats, heights: Floats, prominence: float) -> float:
    """Of a peak, without the tenth of it that is nearest to its surroundings."""
    masses = cells * np.maximum(heights - heights.max() + 0.9 * prominence, 0)
    return float(places @ masses / masses.sum())


def _sharp_steps(line: Floats, values: Floats, slopes: Floats, least: float) -> list[Landmark]:
    """Cells whose slope stands out, while that on each side runs on smoothly up to them."""
    cells, size = np.diff(line), len(slopes)
    padded = np.pad(slopes, ((3, 3), (0, 0)), constant_values=np.nan)

    def change(one: int, other: int) -> Floats:
        return np.linalg.norm(padded[3 + one :][:size] - padded[3 + other :][:size], axis=1)

    heights = np.fmin(change(0, -1), change(0, 1))
    # Another step may be two cells away.
    spills = np.fmax(*(np.fmin(change(side, 2 * side), change(side, 3 * side)) for side in (-1, 1)))
    steps = heights * cells
    sharp = (steps > least) & (spills * cells < _SHARP * steps + least / 2 * (least > _LEAST_STEP))
    sharp &= np.nan_to_num(change(-1, 1)) < heights
    sharp &= steps >= maximum_filter1d(steps, 3)
    return [
        Landmark(line[i] + cells[i] / 2, cells[i], steps[i], values[i : i + 2].ravel(), False, True)
        for i in np.flatnonzero(sharp)
    ]


def _smoothed(slopes: Floats, steps: Ints, reach: float) -> Floats:
    """The slopes without those cells' steps, under a bell whose deviation is `reach` cells."""
    rest = np.delete(np.arange(len(slopes)), steps)
    slopes = np.column_stack([np.interp(range(len(slopes)), rest, each[rest]) for each in slopes.T])
    for _ in range(3 if reach > 0.5 else 0):
        slopes = uniform_filter1d(slopes, 2 * round(reach) + 1, axis=0)
    return slopes


def _smeared_steps(line: Floats, values: Floats, slopes: Floats, least: float) -> list[Landmark]:
    cells, middles, last = np.diff(line), (line[1:] + line[:-1]) / 2, len(slopes) - 1
    steepness, found = np.linalg.norm(slopes, axis=1), []
    for peak, height, left, right in _peaks(steepness, np.full(len(cells), least / _WIDEST)):
        width, reach = (right - left) * cells[peak], (right - left) / 2 + 0.5
        near = slice(max(int(left - reach + 1), 0), int(right + reach) + 1)
        is_bell = np.abs(np.diff(steepness[near])).max(initial=0) * (right - left) < _BELL * height
        if is_bell and 0 < peak < last and least < height * width and width < _WIDEST:
            position = _centroid(middles[near], cells[near], steepness[near], height)
            ends = np.clip(position + 1.5 * width * np.array([-1, 1]), 0, 1)
            looks = np.array([np.interp(ends, line, column) for column in values.T]).T.ravel()
            found.append(Landmark(position, width, height * width, looks, False))
    return found


def _kinks(line: Floats, values: Floats, slopes: Floats, noise: float) -> list[Landmark]:
    cells, bends = (line[2:] - line[:-2]) / 2, np.diff(slopes, axis=0)
    curvature, found = np.linalg.norm(bends, axis=1) / cells, []
    least = np.maximum(_LEAST_BEND / _WIDEST, noise / cells**2)
    for peak, height, left, right in _peaks(curvature, least):
        width = max(right - left, 2) * cells[peak]
        strength = height * (right - left) * cells[peak]
        if strength < _LEAST_BEND or width > _WIDEST or not 0 < peak < len(cells) - 1:
            continue
        near = slice(max(int(left), 0), int(right) + 2)
        position = _centroid(line[1:-1][near], cells[near], curvature[near], height)
        looks = np.append(values[peak + 1], np.arcsinh(bends[near].sum(axis=0) / _LEAST_BEND) / 8)
        found.append(Landmark(position, width, strength, looks, True))
    return found
