"""How wrong the present account of an output is, and where runs would mend it."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints
from ...partitions.crossings import Crossings
from ..borders.base import Border
from ..borders.jump_set import JumpSet
from ..pieces.segmentation import Segmentation
from .candidates import Candidates, shortlist
from .grid_error import error_between_levels
from .shells import is_jump, ramp_width, shells

_WIDEST_RAMP = 0.015  # a wider one is a steep layer. That of tanh(x / w) is 0.69 w
_JUMPING_SHARE = 0.12  # of the area between some pieces, from which they are separate regions
_TRIES = 3  # runs offered about each stray
_REACH = 0.1, 0.6  # of the way from a stray to a neighbour
_SEAM = 300  # errors by which a fit may step where it changes from one piece to another
_PLAIN_JUMP = 0.03  # a scaled step that is a jump however rough the pieces are
_DISTINCT = 5  # deviations by which two pieces must differ
_CHANCE = 1.5  # a squared surprise that even noise gives


class Assessment:
    """The mean absolute `error` in scaled units, from uniform `probes` that stand for `share` each.

    It sums the doubt in the pieces, the doubt in the borders times the jump across them, the
    smearing of the jumps, and the runs that nothing explains. `border_error` is the second term.
    """

    def __init__(
        self, segmentation: Segmentation, jump_set: JumpSet, probes: Floats, share: float
    ) -> None:
        self._segmentation, self._jump_set = segmentation, jump_set
        self._runs, self._probes, self._share = segmentation.runs, probes, share
        self._labels = jump_set.partition(probes)
        self.error = error_between_levels(segmentation)
        self.border_error = 0.0
        self._candidates: list[Candidates] = []
        self._areas, self._jumps = np.zeros(
            (2, len(segmentation.patches), len(segmentation.patches))
        )
        self._assess_pieces()
        if jump_set.borders:
            crossings = Crossings.of(jump_set.partition, probes)
            self._least_jump = min(_SEAM * self.error, _PLAIN_JUMP) + 10 * self._runs.limits.floor
            for border in jump_set.borders:
                if crossings.between(border.inner, border.outer).any():
                    self._assess_border(border, crossings)
        self._unexplained = np.flatnonzero(
            (segmentation.strays & ~segmentation.on_ramp) | jump_set.suspects
        )
        self._unexplained_errors = self._stray_errors(self._unexplained)
        self.error += float(self._unexplained_errors.sum())

    def _surprise(self, label: int, points: Floats) -> Floats:
        return self._segmentation.patches[label].surprise[self._runs.tree.query(points)[1]]

    def _errors(self, label: int, points: Floats) -> Floats:
        piece = self._segmentation.patches[label].piece
        return piece.deviation(points) * self._surprise(label, points)

    def _assess_pieces(self) -> None:
        for label, patch in enumerate(self._segmentation.patches):
            points = self._probes[self._labels == label]
            surprise = self._surprise(label, points)
            errors = self._share * (patch.piece.deviation(points) * surprise)
            self.error += float(errors.sum())
            if errors.sum() > 0:
                chosen, shares = shortlist(errors)
                points, floor = points[chosen], patch.piece.noise**2
                # Noise that is larger in some places is unresolved detail, which runs can mend.
                detail = floor * np.maximum(surprise[chosen] ** 2 - _CHANCE, 0)
                covariance = patch.piece.covariance(points) + np.diag(detail)
                self._candidates.append(Candidates(points, shares, covariance, floor, 0 * shares))

    def _assess_border(self, border: Border, crossings: Crossings) -> None:
        pair = border.inner, border.outer
        inner, outer = (self._segmentation.patches[label].piece for label in pair)

        def difference(points: Floats) -> Floats:
            return np.clip(outer(points) - inner(points), -2, 2)

        ramp = self._ramp(border)
        for shell in shells(
            border, crossings, self._runs, self._probes[np.isin(self._labels, pair)], self._share
        ):
            gaps = np.abs(difference(shell.points))
            errors = gaps * shell.volumes
            self.border_error += float(errors.sum())
            self.error += float(errors.sum() + ramp * gaps @ shell.areas)
            if errors.sum() > 0:
                # Placing a smeared jump more finely than its width gains next to nothing.
                self._candidates.append(
                    shell.candidates(errors * shell.widths / (shell.widths + ramp))
                )
            blur = _DISTINCT * np.sum([self._errors(label, shell.points) for label in pair], axis=0)
            self._areas[pair] += shell.areas.sum()
            if ramp < _WIDEST_RAMP:
                self._jumps[pair] += is_jump(shell, difference, blur + self._least_jump).sum()

    def _ramp(self, border: Border) -> float:
        segmentation = self._segmentation
        involved = np.isin(segmentation.sides, (border.inner, border.outer))
        sizes = np.abs(segmentation.residuals[[border.inner, border.outer]])
        shares = segmentation.on_ramp * sizes.min(axis=0) / (sizes.sum(axis=0) + 1e-300)
        if not shares[involved].any():
            return 0.0
        return ramp_width(border, self._runs.points[involved], shares[involved])

    def _stray_errors(self, rows: Ints) -> Floats:
        """Each run's miss, times the probability of the ball that it has to itself."""
        runs, dim = self._runs, self._runs.dim
        points = runs.points[rows]
        misses = np.abs(self._segmentation.residuals[self._jump_set.partition(points), rows])
        radii = np.linalg.norm(runs.points[runs.neighbours[rows, -1]] - points, axis=1)
        volumes = (np.sqrt(np.pi) * radii / 2) ** dim / math.gamma(dim / 2 + 1)
        return np.minimum(misses, 2) * np.minimum(
            volumes / runs.neighbours.shape[1], 1 / runs.fair.sum()
        )

    def candidates(self, rng: np.random.Generator) -> Iterator[Candidates]:
        yield from self._candidates
        if self._unexplained_errors.sum() > 0:
            chosen, shares = shortlist(self._unexplained_errors)
            rows, runs = np.repeat(self._unexplained[chosen], _TRIES), self._runs
            # Between a stray and its neighbours lies either more of its kind or a tighter bound.
            towards = runs.points[rng.permuted(runs.neighbours[rows], axis=1)[:, 0]]
            steps = rng.uniform(*_REACH, (len(rows), 1)) * (towards - runs.points[rows])
            errors = np.repeat(shares, _TRIES)
            yield Candidates(
                runs.points[rows] + steps, errors, np.eye(len(rows)), 1e-12, 0 * errors
            )

    def regions(self) -> Ints:
        """The region of each piece, most probable first. Pieces that meet smoothly share one."""
        groups = np.arange(len(self._segmentation.patches))
        pairs = [(self._jumps[i, j] / self._areas[i, j], i, j) for i, j in np.argwhere(self._areas)]
        for share, first, second in sorted(pairs):
            joined = np.isin(groups, groups[[first, second]])
            within = np.ix_(joined, joined)
            if max(share, self._jumps[within].sum() / self._areas[within].sum()) < _JUMPING_SHARE:
                groups[joined] = groups[first]
        groups = np.unique(groups, return_inverse=True)[1]
        sizes = np.bincount(groups[self._labels], minlength=groups.max() + 1)
        return np.argsort(np.argsort(-sizes, kind="stable"))[groups]
