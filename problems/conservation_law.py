"""The base for problems that are scalar conservation laws."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from jumpset import Field, Problem, in_parallel

from . import roe
from .arrays import Floats
from .checks import numbers, require
from .flux import Survey, compiled, survey

MAX_CELLS = 10**6
MAX_CROSSINGS = 10**8  # of cells by the fastest wave, which is about the number of time steps
_SAMPLES_PER_CELL = 8
_LEVEL = 1e-10  # a state that varies less than this is left as it is: its speeds would be noise


class ConservationLaw(Problem):
    """u_t + f(u)_x = 0 on `domain` with open ends, solved by finite volumes on `cells` cells.

    A subclass gives `inputs`, `flux` and `initial`. The output is u at `time` and `position`.
    A sequence of positions gives one output for each, and "profile" a Field on the cells.
    """

    domain: tuple[float, float] = (-1.0, 1.0)
    cells: int = 400
    time: float = 1.0
    position: float | Sequence[float] | str = 0.0

    @staticmethod
    @abstractmethod
    def flux(u: float, p: Floats) -> float:
        """f at one state, for one run's inputs `p` in their order. Numba compiles it."""

    @abstractmethod
    def initial(self, x: Floats, p: Floats) -> ArrayLike:
        """u at time 0 at the positions `x`, given one run's inputs. This is ordinary NumPy."""

    @cached_property
    def outputs(self) -> Sequence[str] | Field | None:  # type: ignore[override]
        if not isinstance(self.position, str):
            return None
        self._check()
        return Field(self.centres)

    @property
    def centres(self) -> Floats:
        """The centres of the cells."""
        return self._midpoints(self.cells)

    def profiles(self, x: ArrayLike) -> Floats:
        """The cell averages (n, cells) at `time`, for inputs `x` (n, d)."""
        self._check()
        return self._solved(self._rows(x), self.centres)

    def evaluate(self, x: Floats) -> Floats:
        self._check()
        return self._solved(self._rows(x), self._positions())

    def _positions(self) -> Floats:
        is_profile = isinstance(self.position, str)
        return self.centres if is_profile else np.asarray(self.position, dtype=float)

    def _solved(self, rows: Floats, position: Floats) -> Floats:
        values, centres = np.empty((len(rows), *position.shape)), self.centres
        compiled(self.flux)  # before the threads start, so that it compiles once

        def work(start: int, stop: int) -> None:
            for run in range(start, stop):
                u = self._start(rows[run])
                if np.ptp(u) > _LEVEL * np.abs(u).max():
                    self._advance(u, rows[run])
                values[run] = np.interp(position, centres, u[2:-2])

        in_parallel(work, len(rows), grain=1 + 10**6 // self.cells**2)
        return values

    def _advance(self, u: Floats, p: Floats) -> object:
        """Take the averages `u`, with two ghost cells at each end, to the final time."""
        duration = self.time / self._width
        return roe.advance(compiled(self.flux), p, self._survey(u, p, duration), u, duration)

    def _survey(self, u: Floats, p: Floats, duration: float) -> Survey:
        shape = Survey(*survey(compiled(self.flux), p, u.min(), u.max()))
        crossings = duration * shape.fastest
        if not np.isfinite(crossings):
            raise ValueError(f"the flux is not finite for u from {shape.low:g} to {shape.high:g}")
        if crossings > MAX_CROSSINGS:
            raise ValueError(
                f"the solver would need {crossings:.1e} time steps, above the limit of "
                f"{MAX_CROSSINGS:.0e}; check the units of time, domain and flux"
            )
        return shape

    def _start(self, p: Floats) -> Floats:
        """The initial averages with their ghost cells."""
        fine = self._midpoints(self.cells * _SAMPLES_PER_CELL)
        samples = np.asarray(self.initial(fine, p), dtype=float)
        if samples.shape != fine.shape or not np.isfinite(samples).all():
            raise ValueError("initial(x, p) must return one finite number for each position in x")
        averages = samples.reshape(self.cells, -1).mean(axis=1)
        return np.concatenate([averages[[0, 0]], averages, averages[[-1, -1]]])

    @property
    def _width(self) -> float:
        return (self.domain[1] - self.domain[0]) / self.cells

    def _midpoints(self, count: int) -> Floats:
        return self.domain[0] + np.arange(0.5, count) * (self._width * self.cells / count)

    def _rows(self, x: ArrayLike) -> Floats:
        rows = np.array(x, dtype=float, order="C")
        if rows.shape[1:] != (len(self.inputs),):
            raise ValueError(f"x must have shape (n, {len(self.inputs)}), not {rows.shape}")
        return rows

    def _name_outputs(self) -> None:
        """Name several outputs by their positions, if a few digits tell those apart."""
        if np.ndim(self.position):
            names = [f"u({position:.6g})" for position in np.ravel(self.position)]
            self.outputs = names if len(set(names)) == len(names) else None

    def _check(self) -> None:
        ends = numbers("domain", self.domain)
        require(ends.shape == (2,) and ends[0] < ends[1], "domain", self.domain, "(low, high)")
        whole = isinstance(self.cells, Integral) and 2 <= self.cells <= MAX_CELLS
        require(whole, "cells", self.cells, f"a whole number from 2 to {MAX_CELLS:,}")
        time = numbers("time", self.time)
        require(time.ndim == 0 and time >= 0, "time", self.time, "a number of at least 0")
        if isinstance(self.position, str):
            require(self.position == "profile", "position", self.position, 'numeric, or "profile"')
            return
        position = numbers("position", self.position)
        inside = position.size and np.all((ends[0] <= position) & (position <= ends[1]))
        wanted = f"one or more numbers from {ends[0]:g} to {ends[1]:g}"
        require(inside and position.ndim <= 1, "position", self.position, wanted)
