import io
import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.fitting.approximations.base import Approximation
from jumpset.fitting.partitions.fitted import LevelPartition
from jumpset.problems import Burgers
from jumpset.showing.files import archive
from jumpset.showing.files.tags import CLASSES

FIXTURES = Path(__file__).parent / "fixtures"
SAVED = FIXTURES / "surrogate-v1.npz"


def manifest(path=SAVED):
    return json.loads(zipfile.Path(path, "jumpset.json").read_text())


def altered(folder, name, data):
    with zipfile.ZipFile(SAVED) as old, zipfile.ZipFile(folder / "altered.npz", "w") as new:
        for member in old.namelist():
            new.writestr(member, data if member == name else old.read(member))
    return folder / "altered.npz"


def test_a_version_1_surrogate_predicts_what_it_did():
    expected = json.loads(SAVED.with_suffix(".json").read_text())
    np.testing.assert_allclose(js.load(SAVED).predict(expected["x"]), expected["y"], rtol=1e-9)


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_a_version_1_store_is_reused(tmp_path, monkeypatch):
    monkeypatch.setattr(Burgers, "evaluate", lambda self, x: pytest.fail("every run is stored"))
    store = shutil.copy(FIXTURES / "store-v1.db", tmp_path)
    x, y = js.solve(Burgers(), budget=20, seed=1, store=store).runs
    monkeypatch.undo()
    np.testing.assert_allclose(y, Burgers().evaluate(x))


def test_every_class_has_a_tag_and_old_tags_remain():
    bases = js.Partition, LevelPartition, Approximation
    leaves = {leaf for base in bases for leaf in base.__subclasses__()} - {LevelPartition}
    assert {leaf for leaf in leaves if leaf.__module__.startswith("jumpset.")} <= {
        *CLASSES.values()
    }
    objects = [entry for path in FIXTURES.glob("*.npz") for entry in manifest(path)["objects"]]
    assert {entry["tag"] for entry in objects} == set(CLASSES)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("surrogate-v?-*.npz")), ids=lambda p: p.stem)
def test_a_later_surrogate_predicts_what_it_did(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    surrogate, x = js.load(path), expected["x"]
    # A field's process inverts its covariance on loading. With a nugget down to 3e-10, the
    # rounding of that inverse, which differs between processors, can reach 4e-7.
    inverts = any(entry["tag"] == "field-process" for entry in manifest(path)["objects"])
    rounding = 4e-7 if inverts else 1e-12
    np.testing.assert_allclose(surrogate.predict(x), expected["y"], rtol=1e-9, atol=rounding)
    if "std" in expected:
        std = surrogate.predict(x, return_std=True)[1]
        np.testing.assert_allclose(std, expected["std"], rtol=1e-6, atol=rounding)


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
def test_a_version_2_store_of_a_field_is_reused(tmp_path, monkeypatch):
    monkeypatch.setattr(Burgers, "evaluate", lambda self, x: pytest.fail("every run is stored"))
    problem = Burgers(position="profile", cells=120)
    store = shutil.copy(FIXTURES / "store-v2-field.db", tmp_path)
    x, y = js.solve(problem, budget=15, seed=1, store=store).runs
    monkeypatch.undo()
    np.testing.assert_allclose(y, problem.evaluate(x))


def test_saving_again_changes_nothing(tmp_path):
    js.load(SAVED).save(tmp_path / "new" / "again")
    with np.load(SAVED) as old, np.load(tmp_path / "new" / "again") as new:
        arrays = [{key: file[key] for key in file if key.isdigit()} for file in (new, old)]
        np.testing.assert_equal(*arrays)
    js.load(tmp_path / "new" / "again").save(tmp_path / "third")
    with np.load(tmp_path / "new" / "again") as new, np.load(tmp_path / "third") as third:
        np.testing.assert_equal(dict(third), dict(new))


def test_two_outputs_with_their_own_jumps_survive(tmp_path):
    inputs = {'P(y<0) & "a"': stats.uniform(), "µ": stats.uniform()}
    surrogate = js.solve(js.FunctionProblem(lambda x: x > [0.3, 0.6], inputs), budget=200)
    surrogate.save(tmp_path / "two.npz")
    loaded = js.load(tmp_path / "two.npz")
    np.testing.assert_allclose(loaded.mean(), [0.7, 0.4], atol=1e-3)
    np.testing.assert_array_equal(loaded.mean(), surrogate.mean())
    assert str(loaded) == str(surrogate)


def test_a_failed_save_leaves_the_old_file(tmp_path, labelled, monkeypatch):
    path, result = Path(shutil.copy(SAVED, tmp_path)), archive.load(SAVED)
    with pytest.raises(TypeError, match="holds a Labelled cannot be saved"):
        archive.save(replace(result, failure=labelled(None)), path)

    def full(*args, **options):
        raise OSError("disk full")

    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(OSError, match="disk full"):
        archive.save(result, path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == SAVED.read_bytes()


def test_damage_is_reported_and_never_misread(tmp_path):
    data, path, refused = SAVED.read_bytes(), tmp_path / "damaged.npz", 0
    x = [0.2, 9.81, 0.3]
    expected = js.load(SAVED).predict(x)
    for at in np.random.default_rng(0).integers(len(data), size=30):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :]):
            path.write_bytes(damaged)
            try:
                np.testing.assert_array_equal(js.load(path).predict(x), expected)
            except ValueError as error:
                assert str(error).startswith(str(path))
                refused += 1
    assert refused > 50


def test_foreign_and_newer_files_are_refused(tmp_path):
    np.savez(tmp_path / "other.npz", x=[1])
    with pytest.raises(ValueError, match="not a saved surrogate"):
        js.load(tmp_path / "other.npz")
    with pytest.raises(ValueError, match="newer format version 4: upgrade"):
        js.load(altered(tmp_path, "jumpset.json", '{"version": 4}'))
    unknown = {"version": 1, "objects": [{"tag": "wavelets", "fields": {}}]}
    with pytest.raises(ValueError, match="holds a 'wavelets'"):
        js.load(altered(tmp_path, "jumpset.json", json.dumps(unknown)))
    with pytest.raises(FileNotFoundError):
        js.load(tmp_path / "absent.npz")


def test_nothing_is_unpickled_or_allocated_on_a_file_s_word(tmp_path, monkeypatch):
    pickled, huge = io.BytesIO(), io.BytesIO()
    np.save(pickled, np.array([{}]), allow_pickle=True)
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
    np.lib.format.write_array_header_1_0(huge, header)
    for member in (pickled, huge):
        with pytest.raises(ValueError, match="is damaged"):
            js.load(altered(tmp_path, "0.npy", member.getvalue()))
    monkeypatch.setattr(archive, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="more than the limit"):
        js.load(SAVED)


def arrays_of(*fields):
    """The member and the array of the first object that has each of these fields."""
    for tag, field in fields:
        entry = next(each for each in manifest()["objects"] if each["tag"] == tag)
        with np.load(SAVED) as file:
            yield (name := str(entry["fields"][field]["array"])) + ".npy", file[name]


def refused(folder, name, array):
    np.save(member := io.BytesIO(), array)
    with pytest.raises(ValueError, match=r"is damaged.*out of range, or of the wrong shape"):
        js.load(altered(folder, name, member.getvalue()))


INDICES = [
    *[("terms", "indices"), ("piecewise", "regions"), ("grid-partition", "labels")],
    *[("boxes", "axes"), ("boxes", "children"), ("simplex-mesh", "cells")],
    ("simplex-mesh", "regions"),
]


@pytest.mark.parametrize("field", INDICES, ids="-".join)
def test_an_index_out_of_range_is_refused(tmp_path, field):
    ((name, array),) = arrays_of(field)
    for index in (-1, 10**6):
        changed = array.copy()
        changed.flat[-1] = index
        refused(tmp_path, name, changed)
    refused(tmp_path, name, array.astype(float))


def test_an_array_of_the_wrong_length_is_refused(tmp_path):
    expansions = "expansion", "radial-sum", "box-expansion", "simplex-expansion"
    others = ("chart", "warped"), ("chart", "table"), ("radials", "widths"), ("result", "values")
    for name, array in arrays_of(*[(tag, "coefficients") for tag in expansions], *others):
        refused(tmp_path, name, array[:-1])


def test_a_tree_with_a_loop_and_terms_out_of_order_are_refused(tmp_path):
    (tree, children), (terms, indices) = arrays_of(("boxes", "children"), ("terms", "indices"))
    refused(tmp_path, tree, np.r_[children[0], 1, children[2:]])
    refused(tmp_path, terms, indices[::-1])


@pytest.mark.parametrize(
    ("tag", "field", "value"),
    [
        ("duel", "outer", 99),
        ("duel", "inner", -1),
        ("radials", "order", -5),
        ("boxes", "dim", 9),
        ("simplex-expansion", "order", 9),
        ("fit", "approximation", {"object": -1}),
        ("fit", "approximation", {"object": 10**6}),
    ],
)
def test_a_number_out_of_range_is_refused(tmp_path, tag, field, value):
    changed = manifest()
    next(each for each in changed["objects"] if each["tag"] == tag)["fields"][field] = value
    with pytest.raises(ValueError, match="is damaged"):
        js.load(altered(tmp_path, "jumpset.json", json.dumps(changed)))
