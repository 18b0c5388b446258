"""One output's account, kept up to date as runs arrive."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.scaling import Scale
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.formulas import Clipped
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Partition
from jumpset.fitting.partitions.fitted import FittedPartition, PairBorder

from .accounts.base import Account
from .accounts.patchwork import Patchwork
from .accounts.switch_search import with_fewer_switches, with_more_switches
from .accounts.switchboard import Switchboard
from .borders.pairwise import PairwiseJumpSet
from .design.assessment import Assessment
from .design.domain import EVERYWHERE, Domain
from .design.surfaces import distances_to
from .pieces.base import Piece
from .pieces.kriging import KrigingPiece
from .pieces.layer import LayerPiece
from .pieces.patches import NEGLIGIBLE
from .pieces.plateau import levelled
from .pieces.selection import undivided
from .runs import EXACT, ROUGH, Limits, Runs, replicates_scatter

_FINEST = 1e-11  # scaled differences below this are not worth telling apart
_OUTGROWN = 2  # when a scaled value is so large, thresholds in the old scale mean nothing
_CLEARLY = 0.7  # of the error, for an account to displace an earlier or a simpler one
_NEARLY = 2  # one piece is preferred at up to this multiple of the error of several
_HOPELESS = 10  # times the error of one piece: such borders follow nothing
_OPTIMISM = 1.25  # a fit misses new runs by so much more than left-out ones, which chose its form
_UNEXPLAINED = 0.01  # an error of fewer pieces that switches could be the cause of
_ON_JUMP = 2e-3  # in the cube: a border is known this well before runs find so thin a sliver
_OVERSHOOT = 5  # mean errors, by which a fit may pass a bound that the model respects
_PATIENCE = 1.8  # the growth in the runs between two reviews of an accurate account
_MANY = 4  # pieces, which two switches could make


class Tracker:
    """Call `update` with all the runs so far, then read `assess`."""

    def __init__(self, chart: Chart, rng: np.random.Generator) -> None:
        self._chart, self._rng = chart, rng
        self._scale: Scale | None = None
        self._account: Account
        self._interleaved, self._n_reviewed = False, 0
        self._error = np.inf

    def update(
        self,
        points: Floats,
        values: Floats,
        fair: Bools,
        thorough: bool,
        failure: Partition = EVERYWHERE,
    ) -> None:
        """Take in the runs. A thorough update questions a form that has ceased to converge."""
        afresh = self._is_outgrown(points, values)
        levels = () if self._scale is None else self._account.jump_set.outlines
        if afresh or self._scale is None:
            self._scale = Scale.of(values)
        flattened, plateaus = levelled(points, self._scale.apply(values), fair, self._chart)
        scatter = replicates_scatter(points, flattened)
        limits = Limits(self._chart, max(_FINEST, 2 * self._scale.rounding, scatter), levels=levels)
        runs, self._values = Runs(points, flattened, fair, limits, plateaus, scatter > 0), values
        if not afresh and not (thorough and self._is_due(len(runs))):
            self._account = self._account.updated(runs, False, self._rng)
            return
        self._n_reviewed = len(runs)
        domain = Domain(self._chart.probes(10, self._rng), failure)
        self._account = Patchwork.of(runs, self._rng) if afresh else self._reviewed(runs, domain)
        self._choose_account(domain)

    def _is_due(self, runs: int) -> bool:
        """A review costs far more than a refit, so an all but exact account gets fewer."""
        waited = runs >= _PATIENCE * self._n_reviewed
        return self._error > (NEGLIGIBLE if waited else EXACT)

    def _is_outgrown(self, points: Floats, values: Floats) -> bool:
        """Runs on a jump do not count, since a piece may grow without bound there."""
        if self._scale is None:
            return True
        beyond = np.abs(self._scale.apply(values)) > _OUTGROWN
        return bool(beyond.any()) and not self.on_jump(points[beyond]).all()

    def _reviewed(self, runs: Runs, domain: Domain) -> Account:
        """Other pieces are declined if they cost far more between runs than they gain at them."""
        before, after = self._account, self._account.updated(runs, True, self._rng)
        if after.kinds == before.kinds:
            return after
        before = before.updated(runs, False, self._rng)
        errors = [Assessment(each, domain).error for each in (before, after)]
        return before if errors[1] > _NEARLY * errors[0] else after

    def _choose_account(self, domain: Domain) -> None:
        """Set the account against others of a different form, by their assessed errors."""
        if isinstance(self._account, Switchboard):
            self._account = with_fewer_switches(self._account)
        found = Assessment(self._account, domain)
        self._interleaved = self._is_interleaved(found)
        rough = found.error - found.sources["borders"]
        for rival in self._rearranged(rough, found.error):
            # Better pieces promise more, since their borders have had no runs of their own yet.
            promising = rival.misses.mean() < _CLEARLY * self._account.misses.mean()
            theirs = Assessment(rival, domain)
            if theirs.error < (1 if promising else _CLEARLY) * found.error:
                self._account, found = rival, theirs
        if self._account.jump_set.borders and (
            found.interleaved or not self._account.runs.plateaus
        ):
            self._prefer_one_piece(found, domain)

    def _prefer_one_piece(self, found: Assessment, domain: Domain) -> None:
        """One piece that is nearly as good as the borders can get shows a layer, or chance.

        One that is far better than they are now shows that they follow nothing.
        """
        to_beat = _NEARLY * (found.error - found.sources["borders"] * (not found.interleaved))
        kinds = () if found.interleaved else (LayerPiece, KrigingPiece)
        runs, least = replace(self._account.runs, plateaus=()), np.inf
        for whole in undivided(runs, kinds) if to_beat > EXACT else ():
            rival = Patchwork(whole, PairwiseJumpSet(), thorough=False)
            # A process can imitate any jump roughly, so it gets no benefit of the doubt.
            handicap = _NEARLY if whole.patches[0].piece.rough else 1
            error = Assessment(rival, domain).error
            wins = error * handicap < to_beat or error * _HOPELESS < found.error
            if wins and error < _CLEARLY * least:
                self._account, least = rival, error

    def _is_interleaved(self, found: Assessment) -> bool:
        """One piece hides it, and is kept only for as long as no borders do better."""
        return found.interleaved or (self._interleaved and not self._account.jump_set.borders)

    def _rearranged(self, rough: float, error: float) -> Iterator[Account]:
        account = self._account
        earlier = account if isinstance(account, Switchboard) else None
        if earlier and rough > ROUGH:
            yield Patchwork.of(account.runs, self._rng)
        many = isinstance(account, Patchwork) and len(account.segmentation.patches) >= _MANY
        if (many or rough > (ROUGH if earlier else _UNEXPLAINED)) and (
            board := with_more_switches(account.runs, earlier, error)
        ):
            yield board

    @property
    def account(self) -> Account:
        return self._account

    @property
    def scale(self) -> Scale:
        assert self._scale is not None
        return self._scale

    @property
    def partition(self) -> Partition:
        return self._account.jump_set.partition

    def levels(self) -> list[Expansion]:
        """The functions whose zeros are the borders."""
        jump_set = self._account.jump_set
        return [
            facet.function
            for index in jump_set.touching
            for facet in jump_set.borders[index].facets
        ]

    def on_jump(self, points: Floats) -> Bools:
        near = (
            distances_to(level, points, self._chart.discrete) < _ON_JUMP for level in self.levels()
        )
        return reduce(np.logical_or, near, np.zeros(len(points), dtype=bool))

    def piece_near(self, points: Floats) -> Piece | None:
        """The one that holds most of the points, if it is a function of the inputs alone."""
        if not isinstance(self._account, Patchwork):
            return None
        return self._account.segmentation.patches[
            np.bincount(self.partition(points)).argmax()
        ].piece

    def assess(self, domain: Domain) -> tuple[Fit, Assessment]:
        account, scale = self._account, self.scale
        found = Assessment(account, domain)
        self._error = found.error
        functions = tuple(self._exact(function, scale) for function in account.functions(scale))
        approximation = self._torn(Piecewise(self.partition, functions, found.regions()))
        approximation = _of_one_sign(
            approximation, self._values, domain, scale.spread * found.error
        )
        values = approximation(domain.points)
        scatter = np.abs(scale.apply(self._values) - account.runs.values)  # on the plateaus
        sources = found.sources | {"noise": found.sources["noise"] + float(scatter.mean())}
        if interleaved := self._is_interleaved(found):
            sources |= {"unexplained": sources["unexplained"] + sources["noise"], "noise": 0.0}
        noise = float(np.hypot(found.noise, np.sqrt(np.mean(scatter**2))))
        noise *= noise > _FINEST
        spread, discrete = float(scale.apply(values).std()), self._chart.discrete
        found.bars.widen(_OPTIMISM)
        uncertainty = found.bars.uncertainty(scale, spread, sources, noise, interleaved, discrete)
        if approximation.partition is not self.partition:
            uncertainty = replace(uncertainty, cells=dict.fromkeys((0, 1), uncertainty.cells[0]))
        size, error = domain.share * np.abs(values).sum(), sum(sources.values()) * scale.spread
        error *= _OPTIMISM
        return Fit(approximation, float(error / max(size, error, 1e-300)), uncertainty), found

    def _exact(
        self, function: Callable[[Floats], Floats], scale: Scale
    ) -> Callable[[Floats], Floats]:
        """A constant as the model returned it, so that an atom of the distribution is exact."""
        if isinstance(function, Expansion) and not function.coefficients[1:].any():
            nearest = self._values[np.abs(self._values - function.coefficients[0]).argmin()]
            if abs(nearest - function.coefficients[0]) <= scale.spread * (
                _FINEST + 2 * scale.rounding
            ):
                return Expansion.constant(self._chart, nearest)
        return function

    def _torn(self, whole: Piecewise) -> Piecewise:
        """A resolved layer that is as thin as a jump parts two regions, though nothing steps."""
        points, labels = self._account.runs.points[:1], np.zeros(1, dtype=np.int64)
        patch = next(self._account.patches_at(labels, points))[0]
        if whole.pieces[1:] or (layer := patch.piece.layer) is None or not patch.is_thin_layer:
            return whole
        partition = FittedPartition((PairBorder(0, 1, ((layer.level,),), 1.0),))
        return Piecewise(partition, 2 * whole.pieces, np.arange(2))


def _of_one_sign(whole: Piecewise, runs: Floats, domain: Domain, error: float) -> Piecewise:
    """Kept to the sign that all the runs have, unless it is sure that the model leaves it."""
    if runs.min() < 0 < runs.max():
        return whole
    sign, parts = (1 if runs.max() > 0 else -1), whole.partition(domain.points)
    depths, least = -sign * whole.on(parts, domain.points), np.abs(runs).min() / 2
    if not (beyond := depths > 0).any() or np.median(depths[beyond]) > _OVERSHOOT * error:
        return whole
    bounds = sorted([sign * least, sign * np.inf])
    pieces = (
        Clipped(piece, *bounds) if part in parts[beyond] else piece
        for part, piece in enumerate(whole.pieces)
    )
    return replace(whole, pieces=tuple(pieces))
