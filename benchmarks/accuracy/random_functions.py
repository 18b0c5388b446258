"""A seeded generator of piecewise smooth functions on [-1, 1]^d."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jumpset.arrays import Floats, Ints, sobol_points

Function = Callable[[Floats], Floats]
SHAPES = (
    "plane", "wave", "ellipsoid", "polytope", "islands", "junction",
    "layers", "crossing", "notch", "fading", "kink", "steep",
)  # fmt: skip
FLAWS = ("none", "none", "none", "none", "small", "noisy", "smeared")


@dataclass(frozen=True)
class Draw:
    shape: str
    flaw: str
    dim: int
    model: Function

    @property
    def jumps(self) -> bool:
        return self.shape not in ("kink", "steep")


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

    def continuous(self, shape: str) -> Function:
        """Functions with a crease, a steep layer, or a jump that dies away."""
        base, level, along = self.smooth(), self.wave(), self.cut(self.ridge(), 0.1, 0.3)
        steepness = self.rng.uniform(4, 20)
        if shape == "kink":
            return lambda x: base(x) + np.abs(level(x))
        if shape == "steep":
            return lambda x: base(x) + np.tanh(steepness * level(x))
        return lambda x: base(x) + np.maximum(along(x), 0) ** 2 * (level(x) > 0)
