"""A seeded generator of piecewise smooth functions on [-1, 1]^d."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from jumpset.core.arrays import Floats, Ints, sobol_points

Function = Callable[[Floats], Floats]
SHAPES = (
    "plane", "wave", "ellipsoid", "polytope", "islands", "junction",
    "layers", "crossing", "notch", "fading", "kink", "steep",
)  # fmt: skip
ROUGH_SHAPES = "fold", "singular", "cusp", "ramp", "switches", "count", "wide"
FLAWS = ("none", "none", "none", "none", "small", "noisy", "smeared")


@dataclass(frozen=True)
class Draw:
    shape: str
    flaw: str
    dim: int
    model: Function

    @property
    def jumps(self) -> bool:
        return self.shape not in ("kink", "steep", "ramp")


def draw(seed: int) -> Draw:
    """Shapes, flaws and dimensions cycle with the seed. Everything else is random."""
    rng = np.random.default_rng(seed)
    shape, flaw, dim = SHAPES[seed % len(SHAPES)], FLAWS[seed % len(FLAWS)], 1 + seed % 5
    parts = _Parts(rng, dim)
    body = (
        parts.continuous(shape)
        if shape in ("fading", "kink", "steep")
        else parts.pieces(shape, flaw)
    )
    noise = 10 ** rng.uniform(-5, -3) * (flaw == "noisy")
    ripple = rng.normal(size=dim) * 1e4
    scale, offset = 10 ** rng.uniform(-9, 9), rng.choice([0, 1, -3, 100])
    return Draw(shape, flaw, dim, lambda x: scale * (offset + body(x) + noise * np.sin(x @ ripple)))


def rough_draw(seed: int) -> Draw:
    """A function with a feature of real simulators. Shapes and dimensions cycle with the seed."""
    rng = np.random.default_rng([seed, 1])
    shape = ROUGH_SHAPES[seed % len(ROUGH_SHAPES)]
    dim = (8, 12, 20)[seed % 3] if shape == "wide" else 2 + seed % 4
    body = getattr(_Parts(rng, dim), shape)()
    scale, offset = 10 ** rng.uniform(-9, 9), rng.choice([0, 1, -3])
    return Draw(shape, "none", dim, lambda x: scale * (offset + body(x)))


class _Parts:
    def __init__(self, rng: np.random.Generator, dim: int) -> None:
        self.rng, self.dim, self.probes = rng, dim, sobol_points(dim, 10, rng)

    def ridge(self) -> Function:
        """A linear function of unit slope, which may ignore some inputs."""
        weights = self.rng.normal(size=self.dim) * (self.rng.random(self.dim) < 0.7)
        weights[self.rng.integers(self.dim)] = 1
        return lambda x: x @ weights / np.linalg.norm(weights)

    def smooth(self) -> Function:
        u, v, (a, b) = self.ridge(), self.ridge(), self.rng.uniform(0.3, 1, 2)
        forms: list[Function] = [
            lambda x: np.zeros(len(x)),
            lambda x: a * u(x) + b * u(x) * v(x),
            lambda x: a * np.sin(3 * b * u(x) + a) + 0.3 * v(x),
            lambda x: np.exp(b * u(x)) * np.cos(a * v(x)) - 1,
            lambda x: 1 / (1 + a * u(x) ** 2) + 0.5 * np.log(3 + v(x)) - 1,
        ]
        return forms[self.rng.integers(len(forms))]

    def cut(self, level: Function, low: float = 0.25, high: float = 0.75) -> Function:
        """The level, shifted to be negative on a random share of the cube."""
        threshold = np.quantile(level(self.probes), self.rng.uniform(low, high))
        return lambda x: level(x) - threshold

    def wave(self) -> Function:
        u, v, pace = self.ridge(), self.ridge(), self.rng.uniform(1, 3.5)
        return self.cut(lambda x: u(x) + 0.35 * np.sin(pace * v(x) + pace))

    def ellipsoid(self, low: float, high: float) -> Function:
        centre = self.rng.uniform(-0.7, 0.7, self.dim)
        shear = np.eye(self.dim) + 0.25 * self.rng.normal(size=(self.dim, self.dim))
        return self.cut(lambda x: np.linalg.norm((x - centre) @ shear, axis=1), low, high)

    def polytope(self) -> Function:
        centre, faces = self.rng.uniform(-0.3, 0.3, self.dim), [self.ridge() for _ in range(3)]
        return self.cut(
            lambda x: np.max(
                [abs(faces[0](x - centre)), faces[1](x - centre), -faces[2](x - centre)], axis=0
            ),
            0.15,
            0.5,
        )

    def levels(self, shape: str) -> tuple[list[Function], Ints]:
        """Level set functions, and the piece for each pattern of their signs."""
        match shape:
            case "plane":
                return [self.cut(self.ridge())], np.array([0, 1])
            case "wave":
                return [self.wave()], np.array([0, 1])
            case "ellipsoid":
                return [self.ellipsoid(0.1, 0.5)], np.array([0, 1])
            case "polytope":
                return [self.polytope()], np.array([0, 1])
            case "islands":
                return [self.ellipsoid(0.04, 0.12) for _ in range(2)], np.array([1, 1, 1, 0])
            case "junction":
                return [self.wave(), self.wave()], np.array([0, 1, 2, 2])
            case "layers":
                wave = self.wave()
                return [self.cut(wave, 0.2, 0.4), self.cut(wave, 0.6, 0.8)], np.array([0, 1, 1, 2])
            case "crossing":
                return [self.wave(), self.cut(self.ridge())], np.array([0, 1, 2, 3])
        return [self.ellipsoid(0.3, 0.5), self.polytope()], np.array([0, 1, 0, 0])  # a notch

    def pieces(self, shape: str, flaw: str) -> Function:
        levels, owners = self.levels(shape)
        heights = self.rng.permutation(4) * self.rng.uniform(0.5, 1.5)
        smooth = [self.smooth() for _ in heights]
        if flaw == "small":
            smooth, heights = [smooth[0]] * 4, 0.02 * heights
        width = 10 ** self.rng.uniform(-4, -2.5) if flaw == "smeared" else 1e-300

        def model(x: Floats) -> Floats:
            shares = [(1 + np.tanh(level(x) / width)) / 2 for level in levels]
            total = np.zeros(len(x))
            for pattern, owner in enumerate(owners):
                sides = [s if pattern >> bit & 1 else 1 - s for bit, s in enumerate(shares[::-1])]
                total += np.prod(sides, axis=0) * (heights[owner] + smooth[owner](x))
            return total

        return model

    def border(self) -> Function:
        return self.wave() if self.rng.random() < 0.7 else self.ellipsoid(0.2, 0.5)

    def _ending(self, edge: Callable[[Floats], Floats]) -> Function:
        """A branch that ends at a border as `edge` does at zero, and a smooth one beyond."""
        level, base, tilt, other = self.border(), self.smooth(), self.ridge(), self.smooth()
        way = self.rng.choice([-1, 1])

        def model(x: Floats) -> Floats:
            branch = base(x) + (1 + 0.2 * tilt(x)) * edge(np.abs(level(x)) + 1e-300)
            return np.where(way * level(x) > 0, branch, other(x) - 3)

        return model

    def fold(self) -> Function:
        return self._ending(lambda margin: np.sqrt(margin) + 0.3 * np.tanh(np.sqrt(margin)) ** 3)

    def singular(self) -> Function:
        power = self.rng.choice([0, 0, -0.2, 1 / 3])
        return self._ending(lambda margin: -0.4 * special.boxcox(margin, power))

    def cusp(self) -> Function:
        """A mean field's lowest steady state, which jumps where the coupling is above 1."""
        field, along, trend = self.wave(), self.cut(self.ridge(), 0.2, 0.4), self.ridge()

        def model(x: Floats) -> Floats:
            coupling, push = 1.0 + 0.6 * along(x), 0.4 * field(x)
            turn = -np.sqrt(np.maximum(1 - 1 / np.maximum(coupling, 1), 0))
            below = np.arctanh(turn) - coupling * turn > push
            low, high = np.where(below, -1, turn), np.where(below, turn, 1)
            for _ in range(55):
                middle = (low + high) / 2
                above = middle > np.tanh(coupling * middle + push)
                low, high = np.where(above, low, middle), np.where(above, middle, high)
            return low + 0.2 * trend(x)

        return model

    def ramp(self) -> Function:
        level, low, high = self.border(), self.smooth(), self.smooth()
        steepness = 10 ** self.rng.uniform(0.9, 1.5)
        profiles = special.ndtr, special.expit, lambda t: 0.5 + np.arctan(t) / np.pi
        profile = profiles[self.rng.integers(len(profiles))]
        return lambda x: low(x) + (3 + high(x) - low(x)) * profile(steepness * level(x))

    def switches(self) -> Function:
        """Each adds to the output or scales it."""
        base, count = self.smooth(), self.rng.integers(3, 6)
        levels = [
            self.wave() if self.rng.random() < 0.25 else self.cut(self.ridge())
            for _ in range(count)
        ]
        sizes, scaling = self.rng.uniform(0.3, 1, count), self.rng.random(count) < 0.3

        def model(x: Floats) -> Floats:
            steps = sizes * np.column_stack([level(x) > 0 for level in levels])
            return (2 + base(x)) * np.prod(1 + 0.4 * steps * scaling, axis=1) + steps @ ~scaling

        return model

    def count(self) -> Function:
        level, levels, bend = self.border(), self.rng.uniform(4, 14), self.rng.uniform(-0.6, 0.6)
        span = np.ptp(np.exp(bend * level(self.probes)))
        return lambda x: np.floor(levels * np.exp(bend * level(x)) / span + 0.3)

    def wide(self) -> Function:
        """A function of two or three combinations of the inputs."""
        inner = _Parts(self.rng, self.rng.integers(2, 4))
        directions = np.linalg.qr(self.rng.normal(size=(self.dim, inner.dim)))[0]
        body = inner.pieces("wave", "none")
        return lambda x: body(0.8 * x @ directions)

    def continuous(self, shape: str) -> Function:
        """Functions with a crease, a steep layer, or a jump that dies away."""
        base, level, along = self.smooth(), self.wave(), self.cut(self.ridge(), 0.1, 0.3)
        steepness = self.rng.uniform(4, 20)
        if shape == "kink":
            return lambda x: base(x) + np.abs(level(x))
        if shape == "steep":
            return lambda x: base(x) + np.tanh(steepness * level(x))
        return lambda x: base(x) + np.maximum(along(x), 0) ** 2 * (level(x) > 0)
