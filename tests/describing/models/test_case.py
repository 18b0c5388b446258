"""A case folder: copied, filled in, known to a store, and never changed."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.describing.models.failures import SetupError

INPUTS = {"a": stats.uniform(1, 1)}
X = np.array([[1.5]])


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case/system/empty").mkdir(parents=True)
    Path("case/system/deck").write_text("# a deck\n{{2 * a}}\n")
    script("cat system/deck")
    return Path("case")


def script(text):
    Path("case/Allrun").write_text(f"#!/bin/sh\n{text}\n")
    Path("case/Allrun").chmod(0o755)


def problem(*command, **options):
    return js.ExternalProblem(command or ["./Allrun"], INPUTS, case="case", **options)


def runs():
    return list(Path("jumpset-runs").iterdir())


def contents(folder):
    files = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    return [(path, path.read_bytes(), path.stat().st_mtime_ns) for path in files]


def test_the_copy_has_folders_run_bits_and_untouched_bytes(case):
    kept = {"mesh": b"FoamFile {{a}}" + b" " * 10**4 + b"\0", "init.c": b"int m[] = {{1, 2}};"}
    for name, data in (
        kept | {"old": b"20 \xb0C\r\n{{a}}\r\n", "tool": b"{{a}}", "x~": b"{{b}}"}
    ).items():
        (case / name).write_bytes(data)
    (case / "tool").chmod(0o750)
    assert problem().evaluate(X) == [3]
    (run,) = runs()
    assert {name: (run / name).read_bytes() for name in kept} == kept
    assert (run / "old").read_bytes() == b"20 \xb0C\r\n1.5\r\n"
    assert (run / "tool").stat().st_mode & 0o777 == 0o750
    assert (run / "system/empty").is_dir()


def test_links_lead_to_the_copy_or_to_where_they_did(case, tmp_path):
    Path("meshes").mkdir()
    Path("meshes/fine").write_text("7\n")
    Path("common").write_text("{{3 * a}}\n")
    links = {"near": "system/deck", "full": tmp_path / "case/system", "mesh": "../meshes"}
    for name, target in (links | {"common": "../common", "later": "out", "up": ".."}).items():
        (case / name).symlink_to(target)
    script("echo 9 > out; echo $(tail -qn1 near full/deck mesh/fine common later)")
    assert problem().evaluate(X).tolist() == [[3, 3, 7, 4.5, 9]]
    assert all((runs()[0] / name).is_symlink() for name in links)
    assert Path("common").read_text() == "{{3 * a}}\n"
    with pytest.raises(ValueError, match="inside the run's folder"):
        problem(templates={"mesh/fine": "{{a}}"})


@pytest.mark.parametrize("program", ["./Allrun", "Allrun", "case/Allrun", Path("case/Allrun")])
def test_the_users_folder_is_never_changed(case, tmp_path, program):
    (case / "mesh").write_bytes(b"\0" * 100)
    (case / "same").symlink_to(tmp_path / "case/mesh")
    script('cd "$(dirname "$0")"; echo 1 >> mesh; echo 1 >> same; touch new "$1"; cat system/deck')
    before = contents(case)
    assert problem(program, case / "mesh").evaluate(X) == [3]
    assert contents(case) == before


def test_a_script_needs_no_run_bit_and_may_be_a_template(case):
    (case / "Allrun").chmod(0o644)
    assert problem().evaluate(X) == [3]
    alone = js.ExternalProblem(["./Allrun"], INPUTS, templates={"Allrun": "#!/bin/sh\necho {{a}}"})
    assert alone.evaluate(X) == [1.5]
    assert problem(templates={"system/deck": "{{4 * a}}"}).evaluate(X) == [6]


@pytest.mark.parametrize(
    ("text", "words"), [(b"#!/bin/sh\r\necho 1\r\n", "Windows line ends"), (b"echo 1", "#!/bin/sh")]
)
def test_a_script_that_cannot_start_says_why(case, text, words):
    (case / "Allrun").write_bytes(text)
    with pytest.raises(OSError, match=words):
        problem().evaluate(X)


def test_mistakes_are_caught_before_any_run(case):
    with pytest.raises(NotADirectoryError, match="must be a folder"):
        js.ExternalProblem(["true"], INPUTS, case="case/Allrun")
    with pytest.raises(ValueError, match="inside the case"):
        problem(folder="case/runs")
    with pytest.raises(FileNotFoundError, match=r"'\./Allrun2' is missing.*case"):
        problem("./Allrun2")
    with pytest.raises(ValueError, match=r"needs outputs=jumpset\.Field"):
        problem(result="*.foam")
    (case / "system/deck").write_text("one\ntwo\n{{a}} {{sqrt(A)}}")
    with pytest.raises(ValueError, match=r"system/deck, line 3.*'A' is none.*'a' meant"):
        problem()
    assert not Path("jumpset-runs").exists()


@pytest.mark.parametrize("edit", ["system/deck", "mesh", "system/added", "../shared/table"])
def test_a_store_notices_any_edit_of_the_case(case, edit):
    Path("shared").mkdir()
    Path("shared/table").write_text("1")
    (case / "shared").symlink_to("../shared")
    (case / "mesh").write_bytes(b"\0")
    js.solve(problem(), budget=10, store="study.db")
    os.utime(case / "mesh")
    js.solve(problem(), budget=10, store="study.db")
    assert len(runs()) == 10
    with open(case / edit, "a") as file:
        file.write("1")
    with pytest.raises(ValueError, match=Path(edit).name):
        js.solve(problem(), budget=10, store="study.db")


def test_no_run_is_made_of_a_case_that_was_edited_meanwhile(case):
    made = problem()
    os.utime(case / "Allrun", (0, 0))
    assert made.evaluate(X) == [3]
    script("echo 0")
    with pytest.raises(SetupError, match="Allrun has changed"):
        made.evaluate(X)


def test_results_that_came_with_the_case_are_never_read(case):
    (case / "out_9.txt").write_text("99")
    script("cp system/deck out_2.txt")
    assert problem(result="out_*.txt").evaluate(X) == [3]
    with pytest.raises(RuntimeError, match=r"did not write out_9\.txt"):
        problem(result="out_9.txt").evaluate(X)
    script("echo 42 > new; cat new > out_9.txt")
    assert problem(result="out_9.txt").evaluate(X) == [42]
