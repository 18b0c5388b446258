"""How wrong an account of an output is, and where runs would mend it."""

import math
from collections.abc import Iterator

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.fitting.approximations.uncertainty import SOURCES

from ..accounts.base import Account
from ..pieces.patches import Patch
from ..ramps import WIDEST_RAMP, Ramp
from .candidates import Candidates, shortlist
from .cross_validation import PLAIN_JUMP, RUNS_TO_SEE_NOISE, CrossValidation
from .domain import Domain
from .error_bars import ErrorBars
from .grid_error import error_between_levels
from .outliers import Outliers
from .regions import Contacts
from .shells import WIDE, Shell, ramps, shells

_SEAM = 300  # errors by which a fit may step where it changes from one piece to another
_DISTINCT = 5  # deviations by which two pieces must differ
_ANYWHERE = 6  # deviations within which a border surely lies
_MOSTLY_NOISE = 0.85  # of a piece's deviation, from which further runs would change next to nothing
_LOPSIDED = 0.2  # of a ramp's misfit, which may fail to cancel between its two sides


class Assessment:
    """The mean absolute `error` in scaled units, and its `sources` by name.

    They are the doubt in the pieces, the doubt in the borders times the jump across them, the
    smearing of the jumps, noise, and the runs that nothing explains.
    """

    def __init__(self, account: Account, domain: Domain) -> None:
        self._account, self._runs, self._domain = account, account.runs, domain
        self._partition = account.jump_set.partition
        self.sources = dict.fromkeys(SOURCES, 0.0)
        self.bars, self.noise = ErrorBars(), 0.0
        self._candidates: list[Candidates] = []
        self._contacts = Contacts(self._partition.n_regions)
        self._labels, self._run_labels = (
            self._partition(domain.points),
            self._partition(self._runs.points),
        )
        self._assess_pieces()
        self._least_jump = min(_SEAM * self.error + 10 * self._runs.limits.floor, PLAIN_JUMP)
        found = list(shells(account.jump_set, self._runs, domain))
        widths, on_ramp = ramps(found, self._runs, account.smeared)
        for shell, ramp in zip(found, widths.tolist(), strict=True):
            self._assess_border(shell, ramp)
        for edge in domain.edges:
            values = account.on(self._partition(edge.points), edge.points)
            self.bars.move(np.array([np.nan * values, values]), edge.errors, edge.correlation())
        self._outliers = Outliers(account, self._run_labels, found, on_ramp)
        self.sources["unexplained"] += self._outliers.error
        if self._outliers.error > 0:
            self.bars.move(*self._outliers.transfers())
        self._check_against_runs()

    @property
    def error(self) -> float:
        return sum(self.sources.values())

    def _errors(self, patch: Patch, points: Floats, arguments: Floats) -> tuple[Floats, Floats]:
        """The piece's deviation at the points, and how far the runs nearby exceed theirs."""
        deviations, worst = patch.piece.deviation(arguments), np.abs(patch.piece.left_out[0]).max()
        distances, nearest = self._runs.tree.query(points)
        if (run := distances == 0).any():  # a row of a Sample stands for others, which were not run
            deviations = np.where(run, patch.claimed[nearest], deviations)
        # No deviation is raised beyond the worst miss of any run.
        most = np.maximum(1, worst / (deviations + 1e-300))
        return deviations, np.minimum(patch.surprise[nearest], most)

    def _assess_pieces(self) -> None:
        points, shares = self._domain.points, np.full(len(self._labels), self._domain.share)
        for patch, rows, arguments in self._account.patches_at(self._labels, points):
            if not (crowded := self._crowded(patch)):
                self._assess_piece(patch, self._labels[rows], points[rows], arguments, shares[rows])
            elif (own := self._partition(crowded[0]) == self._labels[rows[0]]).any():
                probes, labels = crowded[0][own], np.full(own.sum(), self._labels[rows[0]])
                self._assess_piece(patch, labels, probes, probes, crowded[1][own])

    def _crowded(self, patch: Patch) -> tuple[Floats, Floats] | None:
        """Probes and their shares, for a piece whose error lies in a layer that even ones miss."""
        chart, layer = self._runs.limits.chart, patch.piece.layer
        return self._domain.across(layer, chart.discrete) if layer and chart.rows is None else None

    def _assess_piece(
        self, patch: Patch, labels: Ints, points: Floats, arguments: Floats, shares: Floats
    ) -> None:
        if patch.is_plateau:
            self.bars.tabulate(labels[:1], points[:1], np.zeros(1))
            return
        deviations, surprise = self._errors(patch, points, arguments)
        if between := error_between_levels(patch):
            deviations, surprise = np.hypot(deviations * surprise, between), np.ones(len(points))
        errors, floor = shares * deviations * surprise, patch.piece.noise**2
        noisy = self._is_noisy(patch, deviations)
        self.sources["noise" if noisy else "pieces"] += float(errors.sum())
        self.noise = math.hypot(self.noise, noisy * patch.piece.noise * math.sqrt(shares.sum()))
        self.bars.tabulate(labels, points, deviations * np.maximum(surprise, 1))
        if errors.sum() > 0:
            chosen, errors = shortlist(errors)
            covariance = patch.piece.covariance(arguments[chosen]) + between**2
            # What a piece's own noise leaves of its deviation, no run can take away.
            blur = np.maximum(deviations[chosen] ** 2 - covariance.diagonal() - floor, 0)
            # A rough piece's few runs do most good if they are even. Aimed ones go to the tails.
            even = patch.piece.rough and len(self._runs) <= RUNS_TO_SEE_NOISE * self._runs.dim
            found = Candidates(points[chosen], errors, covariance, floor, blur, even=even)
            self._candidates.append(found)
            self.bars.shift(patch.piece(arguments[chosen]), errors, found.correlation())

    def _is_noisy(self, patch: Patch, deviations: Floats) -> bool:
        runs, noise = self._runs, patch.piece.noise
        if noise < _MOSTLY_NOISE * np.median(deviations):
            return False
        enough = patch.members.sum() > RUNS_TO_SEE_NOISE * runs.dim
        return runs.replicated or bool(
            enough and noise > 10 * runs.limits.floor and patch.is_even()
        )

    def _assess_border(self, shell: Shell, ramp: float) -> None:
        values = np.array([self._account.on(labels, shell.points) for labels in shell.labels])
        gaps = np.minimum(np.abs(values[1] - values[0]), 2)
        errors = gaps * shell.volumes
        self.sources["borders"] += max(float(errors.sum()), float(gaps @ shell.slivers))
        self.sources["smearing"] += float(ramp * gaps @ shell.areas)
        self.bars.bound(shell, ramp)
        if errors.sum() > 0:
            # Placing a smeared jump more finely than its width gains next to nothing.
            worth = errors * shell.widths / (shell.widths + ramp)
            chosen, shares = shortlist(worth)
            found = shell.candidates(chosen, shares)
            self._candidates.append(found)
            masses = shell.volumes[chosen] * shares / worth[chosen]
            self.bars.move(values[:, chosen], masses, found.correlation())
        if ramp > 0:
            middle = np.average(values, axis=1, weights=shell.areas + 1e-300)[:, None]
            self.bars.move(
                middle, np.array([_LOPSIDED * ramp * shell.areas.sum()]), np.ones((1, 1))
            )
        jumping = self._jumping(shell)
        jumping[~jumping] = self._climbing(shell, ~jumping)
        self._contacts.add(shell.labels, shell.areas, jumping & (ramp < WIDEST_RAMP))

    def _jumping(self, shell: Shell) -> Bools:
        """Where the two sides differ by more than their errors, wherever the border is."""
        blur, flat = np.zeros(len(shell.points)), np.zeros(len(shell.points), dtype=bool)
        for labels in shell.labels:
            for patch, rows, arguments in self._account.patches_at(labels, shell.points):
                blur[rows] += _DISTINCT * np.prod(
                    self._errors(patch, shell.points[rows], arguments), axis=0
                )
                flat[rows] |= patch.is_plateau
        lengths = np.linalg.norm(shell.shifts, axis=1)
        reach = np.clip(shell.shifts * (_ANYWHERE * shell.widths / lengths)[:, None], -WIDE, WIDE)
        places = (np.clip(shell.points + way * reach, -1, 1) for way in (-1, 0, 1))
        before, here, after = (
            self._account.on(shell.labels[1], place) - self._account.on(shell.labels[0], place)
            for place in places
        )
        step = np.minimum(abs(before), abs(after))
        # A root that is mirrored beyond its edge keeps its sign, but dips to zero in between.
        blur += _DISTINCT * np.maximum(step - abs(here), 0)
        return (before * after > 0) & (step > blur + np.where(flat, 0, self._least_jump))

    def _climbing(self, shell: Shell, rows: Bools) -> Bools:
        """Where the pieces meet on a thin ramp that they resolve."""

        def values(points: Floats, offset: float) -> Floats:
            return self._account.on(shell.labels[int(offset > 0), rows], points)

        return Ramp.across(values, shell.points[rows], shell.shifts[rows]).thin

    def _check_against_runs(self) -> None:
        """The error is never below what the fair runs show when they are left out."""
        checked = CrossValidation(self._account, self._run_labels)
        self.interleaved = checked.is_interleaved()
        shown = checked.error() * self._domain.share * len(self._domain.points)
        if (excess := shown - self.error) > 0:
            largest = max(self.sources, key=self.sources.__getitem__)
            self.bars.widen(shown / max(self.error, 1e-300))
            self.sources["unexplained" if self.interleaved else largest] += excess

    def candidates(self, rng: np.random.Generator) -> Iterator[Candidates]:
        yield from self._candidates
        if self._outliers.error > 0:
            yield self._outliers.candidates(rng)

    def regions(self) -> Ints:
        """The region of each label."""
        return self._contacts.regions(np.r_[self._labels, np.unique(self._run_labels)])
