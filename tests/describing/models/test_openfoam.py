"""OpenFOAM itself, on the tutorial's case, for a few time steps."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.describing.fields.field import LATEST

pytestmark = pytest.mark.slow
STEP = Path(__file__).parents[3] / "tutorials/cases/step"
INPUTS = {"mach": stats.uniform(2.6, 0.8), "gamma": stats.uniform(1.25, 0.2)}
HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object dictionary; }\n"


@pytest.fixture(autouse=True)
def case(require, tmp_path, monkeypatch):
    require("rhoCentralFoam")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STEP, "case")
    edit("system/controlDict", r"endTime +1.5", "endTime 0.02")
    edit("system/controlDict", r"writeInterval +0.5", "writeInterval 0.01")


def edit(name, old, new):
    path = Path("case", name)
    text, count = re.subn(old, new, path.read_text())
    assert count
    path.write_text(text)


def run(*names):
    """The values, where they lie, and the run's folder."""
    field, before = js.Field(names=names), {*Path().glob("jumpset-runs/*")}
    problem = js.ExternalProblem(["./Allrun"], INPUTS, case="case", result="*.foam", outputs=field)
    values = problem.evaluate(np.array([[3, 1.4]]))[0]
    return values, LATEST[field], ({*Path().glob("jumpset-runs/*")} - before).pop()


def written(path):
    return np.array(re.search(r"\d+\n\(\n(.*?)\)", path.read_text(), re.DOTALL)[1].split(), float)


def test_the_values_are_those_of_the_cells_at_the_last_time():
    values, layout, folder = run("rho", "U")
    assert layout.names == ("rho", "U_x", "U_y", "U_z")
    np.testing.assert_allclose(values[:, 0], written(folder / "0.02/rho"), rtol=2e-7)
    np.testing.assert_allclose(layout.points[0], [0.025, 0.025, 0], atol=1e-7)
    np.testing.assert_allclose(values[0, 1:], [3, 0, 0], atol=1e-5)
    with pytest.raises(ValueError, match=r"'rho'.*does not suit"):
        run("density")


def test_decomposed_and_binary_results_are_the_same():
    whole, layout, _ = run("rho")
    split = "numberOfSubdomains 2; method simple; coeffs { n (1 2 1); }"
    Path("case/system/decomposeParDict").write_text(HEADER + split)
    edit("system/controlDict", "writeFormat +ascii", "writeFormat binary")
    edit("Allrun", r"\Z", "decomposePar -latestTime > log.decomposePar; rm -r 0.0*\n")
    parts, own, _ = run("rho")
    assert len(own.nodes) == len(layout.nodes)
    order, other = (np.lexsort(each.points.round(4).T) for each in (layout, own))
    np.testing.assert_allclose(parts[other], whole[order], rtol=1e-5)


def test_regions_are_joined():
    whole, layout, _ = run("rho")
    box = "source boxToCell; box (0 0 -1) (1 1 1);"
    zone = "{ name left; type cellZoneSet; action new; source setToCellZone; set c; }"
    actions = f"actions ({{ name c; type cellSet; action new; {box} }} {zone});"
    Path("case/system/topoSetDict").write_text(HEADER + actions)
    edit("system/controlDict", "startFrom +startTime", "startFrom latestTime")
    split = "topoSet -constant; splitMeshRegions -cellZones -overwrite"
    edit("Allrun", r"\Z", f"{split}\nfind 0.02 -maxdepth 1 -type f -delete\n")
    parts, own, _ = run("rho")
    order, other = (np.lexsort(each.points.round(4).T) for each in (layout, own))
    np.testing.assert_allclose(parts[other], whole[order], rtol=1e-5)


def test_polyhedra():
    """Cells beside refined ones have more than six faces."""
    box = (
        "actions ({ name c; type cellSet; action new; source boxToCell; box (0 0 -1) (1 0.5 1); });"
    )
    refine = """set c; coordinateSystem global; globalCoeffs { tan1 (1 0 0); tan2 (0 1 0); }
    directions (tan1 tan2); useHexTopology true; geometricCut false; writeMesh false;"""
    Path("case/system/topoSetDict").write_text(HEADER + box)
    Path("case/system/refineMeshDict").write_text(HEADER + refine)
    edit("Allrun", "\nrhoCentralFoam", "\ntopoSet; refineMesh -overwrite\nrhoCentralFoam")
    values, layout, folder = run("rho")
    assert any("polyhedron" in kind for kind, _ in layout.cells)
    np.testing.assert_allclose(values[:, 0], written(folder / "0.02/rho"), rtol=2e-7)


@pytest.mark.parametrize("strict", [True, False])
def test_a_misspelt_keyword_is_shown_and_stops_the_study(strict):
    edit("system/fvSchemes", "vanLeerV", "vanLeerW")
    if not strict:  # as with runApplication, the script ends well
        edit("Allrun", r"\Z", "true\n")
        edit("Allrun", "set -e", "")
    field = js.Field(names=["rho"])
    problem = js.ExternalProblem(["./Allrun"], INPUTS, case="case", result="*.foam", outputs=field)
    with pytest.raises(js.RunFailed, match=r"(?s)log\.rhoCentralFoam.*Unknown.*vanLeerW"):
        js.solve(problem, budget=24, on_failure="region")
    assert len(list(Path("jumpset-runs").iterdir())) == 1


def test_neither_an_early_time_nor_an_old_result_passes_for_the_runs():
    *_, folder = run("rho")
    edit("Allrun", r"\Z", "rm -r 0.02; sed -i '/^End/d' log.rhoCentralFoam\n")
    with pytest.raises(RuntimeError, match="stopped early"):
        run("rho")
    shutil.copytree(folder / "0.02", "case/0.02")
    edit("Allrun", r"(?s)\nrhoCentralFoam.*", "")
    with pytest.raises(RuntimeError, match="remove old logs and times"):
        run("rho")
    edit("Allrun", r"\Z", '\necho "blockMesh already run on $PWD: remove log file"\n')
    with pytest.raises(ValueError, match="since blockMesh already run"):
        run("rho")
