"""Models for judging a finished change. A method that is tuned on them spoils them."""

import numpy as np
from scipy import linalg

from benchmarks.ordinary.development import reactions
from benchmarks.ordinary.model import Model, about, between, normal


def throw() -> Model:
    """Where a ball is after 3 s. It clears a wall, or bounces back."""
    import pymunk

    def place(*, speed, angle, height, distance, wall, damping) -> float:
        space, ball = pymunk.Space(), pymunk.Body(1, np.inf)
        space.gravity, space.damping = (0, -9.81), damping
        ball.position, ball.velocity = (0, height), pymunk.Vec2d(speed, 0).rotated_degrees(angle)
        ends = [(-50, -0.5), (80, -0.5)], [(distance, -0.5), (distance, wall)]
        shapes = [pymunk.Circle(ball, 0.02), pymunk.Segment(space.static_body, *ends[0], 0.5)]
        shapes += [pymunk.Segment(space.static_body, *ends[1], 0.02)]
        for shape in shapes:
            shape.elasticity = 0.6
        space.add(ball, *shapes)
        for _ in range(3000):
            space.step(1e-3)
        return ball.position.x

    inputs = {"speed": normal(11, 0.7), "angle": between(35, 55), "height": between(1.5, 2)}
    inputs |= {"distance": between(6, 8), "wall": normal(4, 0.3), "damping": between(0.85, 0.95)}
    return Model("A ball thrown at a wall (Pymunk)", "jump", inputs, place)


def ocean() -> Model:
    """The depth of the strongest stratification: at the halocline, or at the thermocline."""
    import gsw

    depth = np.linspace(0, 300, 1201)

    def strongest(*, warm, fresh, thermocline, halocline, thick, thin, deep, salt) -> float:
        celsius = deep + warm * (1 - np.tanh((depth - thermocline) / thick)) / 2
        salinity = salt - fresh * (1 - np.tanh((depth - halocline) / thin)) / 2
        buoyancy, middles = gsw.Nsquared(salinity, celsius, depth, lat=20)
        top = np.clip(buoyancy.argmax(), 1, len(middles) - 2)
        before, at, after = buoyancy[top - 1 : top + 2]
        return middles[top] + depth[1] * (before - after) / (2 * (before - 2 * at + after))

    inputs = {"warm": between(8, 14), "fresh": about(1.1, 0.35), "thermocline": normal(110, 12)}
    inputs |= {"halocline": between(20, 45), "thick": about(28, 0.2), "thin": about(10, 0.25)}
    inputs |= {"deep": between(10, 14), "salt": normal(35, 0.3)}
    return Model("Depth of the pycnocline (GSW)", "jump", inputs, strongest)


def epidemic() -> Model:
    """The share who have been ill. A lockdown begins if the hospitals fill, and then lasts."""
    inputs = {"contact": about(0.32, 0.12), "onset": about(0.3, 0.2), "cure": about(0.16, 0.1)}
    inputs |= {"severe": about(0.04, 0.2), "leave": about(0.1, 0.15), "beds": about(4e-3, 0.2)}
    inputs |= {"relief": between(0.3, 0.5), "exposed": about(1e-3, 0.5), "well": between(0.85, 1)}
    simulate = reactions(
        """
        well' = -open * contact * well * ill
        exposed' = open * contact * well * ill - onset * exposed
        ill' = onset * exposed - cure * ill; ward' = severe * cure * ill - leave * ward
        total' = cure * ill; ill = 0; ward = 0; total = 0; open = 1
        at (ward > beds): open = relief
        """
        + "".join(f"{name} = 1;" for name in inputs)
    )
    title = "Epidemic with a lockdown (libRoadRunner)"
    return Model(title, "jump", inputs, lambda **values: simulate(365, values)["total"])


def buckling() -> Model:
    """The critical load of a column on three springs: the least of its modes' loads."""
    import skfem
    from skfem.helpers import dd, ddot, dot, grad

    basis = skfem.Basis(skfem.MeshLine(np.linspace(0, 4, 17)), skfem.ElementLineHermite())
    bending = skfem.BilinearForm(lambda u, v, w: w.rigidity * ddot(dd(u), dd(v)))
    thrust = skfem.BilinearForm(lambda u, v, w: dot(grad(u), grad(v))).assemble(basis).toarray()
    bay, supports = np.asarray(basis.global_coordinates())[0].astype(int), basis.nodal_dofs[0, ::4]
    free = np.ix_(*2 * [np.setdiff1d(np.arange(basis.N), supports[[0, -1]])])

    def load(**given) -> float:
        rigidities, springs = np.split(np.array([*given.values()]), [4])
        matrix = bending.assemble(basis, rigidity=rigidities[bay]).toarray()
        matrix[supports[1:-1], supports[1:-1]] += springs
        return linalg.eigvalsh(matrix[free], thrust[free])[0]

    inputs = {f"rigidity_{bay}": about(1, 0.1) for bay in range(4)}
    inputs |= {f"spring_{number}": about(8, 0.6) for number in range(3)}
    return Model("Buckling of a braced column (scikit-fem)", "kink", inputs, load)


def coating() -> Model:
    """The reflectance of four thin films on glass."""
    import tmm

    def reflectance(*, high, low, angle, wavelength, **films) -> float:
        indices, depths = [1, low, high, low, high, 1.52], [np.inf, *films.values(), np.inf]
        return tmm.unpolarized_RT(indices, depths, np.radians(angle), wavelength)["R"]

    inputs = {"high": normal(2.1, 0.04), "low": normal(1.42, 0.02), "angle": between(0, 40)}
    inputs |= {"wavelength": between(480, 640)}
    inputs |= {f"film_{n}": about(depth, 0.08) for n, depth in enumerate((95, 70, 60, 40))}
    return Model("Reflectance of a coating (tmm)", "smooth", inputs, reflectance)


def orbits() -> Model:
    """The least distance between the inner planet and either other, at the end of two years."""
    import rebound

    elements = "m", "a", "e", "omega", "l"

    def nearest(**given) -> float:
        system = rebound.Simulation()
        system.add(m=1)
        for planet in "bcd":
            system.add(**{name: given[f"{name}_{planet}"] for name in elements})
        system.integrate(4 * np.pi)
        inner, *others = np.array([body.xyz for body in system.particles[1:]])
        return np.linalg.norm(others - inner, axis=1).min()

    inputs = {}
    for planet, radius, longitude in zip("bcd", (1, 1.6, 2.2), (0, 1.1, 2.6), strict=True):
        ranges = about(5e-4, 0.4), about(radius, 0.015), between(0, 0.1), between(0, 1.5)
        ranges += (normal(longitude, 0.25),)
        inputs |= {f"{name}_{planet}": law for name, law in zip(elements, ranges, strict=True)}
    return Model("Nearest planet (REBOUND)", "kink", inputs, nearest)


HELD_BACK = throw, buckling, ocean, coating, epidemic, orbits
