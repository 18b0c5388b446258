"""OpenFOAM and OPM Flow, which need the vtk and resfo extras."""

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.ndimage import gaussian_filter

import jumpset as js

TUTORIALS = Path(__file__).parents[3] / "tutorials/cases"


def _run(case, command, result, name, inputs, edits):
    """One run of a case folder, after `edits`, which map a file to patterns and replacements."""
    field = js.Field(names=[name])
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(case, Path(folder) / "case"))
        for file, changes in edits.items():
            text = (copy / file).read_text()
            for pattern, replacement in changes.items():
                text = re.sub(pattern, replacement, text, count=1, flags=re.DOTALL)
            (copy / file).write_text(text)
        marginals = {key: stats.uniform(value, 1e-3) for key, value in inputs.items()}
        problem = js.ExternalProblem(command, marginals, case=copy, result=result, outputs=field)
        values = problem.evaluate(np.array([list(inputs.values())]))
    return field.points[:, :2], values.ravel()


def _listed(values, digits):
    return "\n".join(f"{value:.{digits}f}" for value in np.ravel(values))


def foam_step(mach, gamma):
    """rhoCentralFoam: the density of a supersonic flow over a forward step."""
    edits = {"system/controlDict": {r"writeInterval +0\.5": "writeInterval 1.5"}}
    inputs = {"mach": mach, "gamma": gamma}
    return _run(TUTORIALS / "step", ["./Allrun"], "*.foam", "rho", inputs, edits)


def foam_dam(width, height, log_viscosity):
    """interFoam: the water fraction as a column collapses."""
    across, up = (
        np.clip(100 * width - np.arange(60), 0, 1),
        np.clip(100 * height - np.arange(36), 0, 1),
    )
    edits = {"0/alpha.water": {"WATER": _listed(np.outer(up, across), 12)}}
    case, inputs = Path(__file__).parent / "dam", {"log_viscosity": log_viscosity}
    return _run(case, ["./Allrun"], "*.foam", "alpha.water", inputs, edits)


def opm_flood(viscosity, porosity, streak, rate):
    """Flow: the water saturation after 300 days of a flood, in uneven rock with a streak."""
    rock = gaussian_filter(np.random.default_rng(0).normal(size=(24, 24)), 2)
    table = "\n".join(
        f"{0.2 + 0.6 * s:.4f} {0.6 * s**2:.6f} {(1 - s) ** 2:.6f} 0" for s in np.linspace(0, 1, 21)
    )
    changes = {
        r"PORO\n.*?/": f"PORO\n576*{porosity} /",
        r"PERMX\n.*?/": f"PERMX\n{_listed(200 * np.exp(0.6 * rock / rock.std()), 2)} /",
        r"SWOF\n.*?/": f"SWOF\n{table} /",
        r"RATE 35": f"RATE {rate}",
        r"TSTEP\n.*?/": "TSTEP\n20*15 /",
    }
    flow, inputs = (
        ["flow", "FLOOD.DATA", "--threads-per-process=1"],
        {"viscosity": viscosity, "streak": streak},
    )
    return _run(TUTORIALS / "flood", flow, "*.UNRST", "SWAT", inputs, {"FLOOD.DATA": changes})
