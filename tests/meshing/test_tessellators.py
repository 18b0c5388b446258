from collections import Counter
from itertools import combinations
from math import factorial

import numpy as np
import pytest
from scipy.spatial import KDTree

from jumpset.core.arrays import sobol_points
from jumpset.meshing import DelaunayTessellator, GmshTessellator
from jumpset.problems.analytic import CASES

# A warning would mean that gmsh gave up, and that its mesh went untested.
pytestmark = pytest.mark.filterwarnings("error")
both = pytest.mark.parametrize("kind", [DelaunayTessellator, GmshTessellator])


def burgers(u, v):
    return 0.4 * np.cos(3 * u) + 0.3 * np.cos(3 * v) > -0.2


def islands(u, v):
    return (abs(np.hypot(u + 0.25, v + 0.2) - 0.45) < 0.15) | (np.hypot(u - 0.65, v - 0.65) < 0.22)


SIDES = {
    "burgers": burgers,
    "smeared": burgers,
    "overlap": lambda u, v: v > 0.4 * np.sin(3 * u),
    "islands": islands,
    "corner": lambda u, v: (abs(u - 0.1 + 0.3 * v) < 0.5) & (abs(v + 0.2) < 0.4),
    "junction": lambda u, v: np.where(v > 0.2 + 0.3 * u, 2, u > 0.3 * v**2 - 0.1),
    "fading": lambda u, v: (v > 0.2 * u) & (u > -0.3),
    "steep": lambda u, v: u > 2,
    "sheet3": lambda u, v, w: w < 0.5 * np.sin(2 * u) * np.exp(0.5 * v) + 0.2 * v**2,
}


def random_label(seed, dim):
    """Two to four regions, each where one random wave is highest."""
    rng = np.random.default_rng(seed)
    waves = rng.normal(size=(dim, 2 + seed % 3, 3)) * 1.5
    phases = rng.uniform(0, 7, size=waves.shape[1:])
    return lambda x: np.cos(np.tensordot(x, waves, 1) + phases).sum(axis=2).argmax(axis=1)


def volumes(mesh):
    corners = mesh.points[mesh.cells]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / factorial(mesh.dim)


def assert_fills_cube(mesh):
    """No inverted cell, no gap or overlap, and no hanging node."""
    assert volumes(mesh).min() > 0
    assert volumes(mesh).sum() == pytest.approx(2**mesh.dim, abs=1e-12)
    assert np.array_equal(np.unique(mesh.cells), np.arange(len(mesh.points)))
    assert not KDTree(mesh.points).query_pairs(1e-10)
    cells = np.sort(mesh.cells).tolist()
    uses = Counter(facet for cell in cells for facet in combinations(cell, mesh.dim))
    assert set(uses.values()) <= {1, 2}
    unshared = mesh.points[[facet for facet, count in uses.items() if count == 1]]
    assert (np.abs(unshared.sum(axis=1)) == mesh.dim).any(axis=1).all()


def assert_follows(mesh, label, jump_size):
    """The jump's vertices are on the true jump, and only slivers beside it are mislabelled."""
    on_jump = mesh.points[np.unique(mesh.jump()[0])]
    points = sobol_points(mesh.dim, 13)
    wrong = points[mesh.regions[mesh.locate(points)] != label(points)]
    assert len(wrong) / len(points) < jump_size**2 * 2
    if len(on_jump):
        around = np.array([label(on_jump + 1e-5 * step) for step in sobol_points(mesh.dim, 6)])
        assert np.ptp(around.astype(int), axis=0).all()


def assert_no_straddling(mesh, surface):
    """Points all over each cell lie on its side of the jump of another mesh."""
    weights = np.random.default_rng(0).dirichlet(np.full(mesh.dim + 1, 0.5), 8) * 0.999
    for weight in weights + 0.001 / (mesh.dim + 1):
        inside = weight @ mesh.points[mesh.cells]
        assert np.array_equal(surface.regions[surface.locate(inside)], mesh.regions)


def check_both(label, dim):
    sizes = {"size": 0.5, "jump_size": 1 / 16 if dim == 2 else 1 / 4}
    meshes = [
        kind(**sizes).tessellate(label, dim) for kind in (DelaunayTessellator, GmshTessellator)
    ]
    for mesh, other in zip(meshes, meshes[::-1], strict=True):
        assert_fills_cube(mesh)
        assert_follows(mesh, label, sizes["jump_size"])
        assert_no_straddling(mesh, other)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.dim <= 3])
def test_reference_cases(name):
    check_both(lambda x: SIDES[name](*x.T), CASES[name].dim)


@pytest.mark.parametrize(("dim", "seed"), [(2, s) for s in range(12)] + [(3, s) for s in range(6)])
def test_random_shapes(dim, seed):
    check_both(random_label(seed, dim), dim)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    "label",
    [
        lambda x: x[:, 0] > 0,
        lambda x: x[:, 0] >= x[:, 1],
        lambda x: x[:, 0] + x[:, 1] > 0,
        lambda x: x[:, 0] > 0.999,
        lambda x: x[:, 0] >= 1,
        lambda x: (x**2).sum(axis=1) <= 1,
        lambda x: (x > 0) @ 2 ** np.arange(x.shape[1]),
    ],
    ids=["on nodes", "diagonal", "antidiagonal", "thin", "only the wall", "tangent", "orthants"],
)
def test_jumps_that_coincide_with_the_lattice_or_the_walls(label, dim):
    check_both(label, dim)


@pytest.mark.parametrize("dim", [1, 2, 3, 4, 5])
def test_a_flat_jump_is_exact_in_any_dimension(dim):
    tessellator = DelaunayTessellator(size=1 if dim < 5 else 2, jump_size=0.5 if dim < 4 else 2)
    mesh = tessellator.tessellate(lambda x: x[:, 0] + 0.3 * x[:, 1:2].sum(axis=1) > 0.22, dim)
    assert_fills_cube(mesh)
    assert mesh.volumes[mesh.regions == 1].sum() / 2**dim == pytest.approx(0.39, abs=1e-7)


@both
def test_a_curved_jump_converges_at_second_order(kind):
    sizes, errors = 0.5 ** np.arange(3, 7), []
    for size in sizes:
        mesh = kind(jump_size=size).tessellate(lambda x: np.hypot(*(x - 0.1).T) < 0.7, 2)
        errors.append(abs(mesh.volumes[mesh.regions == 1].sum() - np.pi * 0.49))
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(2, abs=0.2)


@both
@pytest.mark.parametrize("dim", [2, 3])
def test_cells_are_fine_at_the_jump_and_coarse_inside_and_out(kind, dim):
    fine = 1 / 32 if dim == 2 else 1 / 8
    mesh = kind(size=1, jump_size=fine).tessellate(lambda x: (x**2).sum(axis=1) < 0.5, dim)
    widths = (mesh.volumes * factorial(dim)) ** (1 / dim)
    assert 0.3 * fine < np.median(widths[mesh.jump()[1]]) < 1.2 * fine
    assert min(widths[mesh.regions == region].max() for region in (0, 1)) > 2 * fine


@both
def test_a_probe_reveals_a_tiny_region(kind):
    centre = np.array([[0.313, -0.171]])

    def label(x):
        return np.hypot(*(x - centre).T) < 0.004

    tessellator = kind(jump_size=0.001)
    assert not tessellator.tessellate(label, 2).regions.any()
    mesh = tessellator.tessellate(label, 2, probes=centre)
    assert mesh.volumes[mesh.regions == 1].sum() == pytest.approx(np.pi * 0.004**2, rel=0.03)


def test_jump_facets_enclose_their_region_with_outward_normals():
    mesh = DelaunayTessellator().tessellate(lambda x: (x**2).sum(axis=1) > 0.5, 3)
    enclosed = np.linalg.det(mesh.points[mesh.jump()[0]]).sum() / 6
    assert enclosed == pytest.approx(mesh.volumes[mesh.regions == 0].sum())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DelaunayTessellator(size=0), "size must be a positive number"),
        (lambda: GmshTessellator(jump_size=np.nan), "jump_size must be a positive number"),
        (lambda: GmshTessellator().tessellate(np.sign, 4), "use DelaunayTessellator"),
        (lambda: DelaunayTessellator().tessellate(np.sign, 0), "dim must be a positive integer"),
        (lambda: DelaunayTessellator().tessellate(np.sign, 12), "the limit is 5,000,000"),
        (lambda: DelaunayTessellator(size=1e-5).tessellate(np.sign, 2), "ask for larger cells"),
        (lambda: DelaunayTessellator().tessellate(lambda x: x[:, 0], 2), "one integer for each"),
        (lambda: DelaunayTessellator().tessellate(np.sign, 2, probes=[0, 0]), "probes must have"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_refinement_stops_at_the_limit_on_cells(monkeypatch):
    monkeypatch.setattr("jumpset.meshing.edges.MAX_CELLS", 1000)
    with pytest.raises(ValueError, match="the limit is 1,000"):
        DelaunayTessellator(jump_size=1e-9).tessellate(lambda x: x[:, 0] > 0.1, 2)
