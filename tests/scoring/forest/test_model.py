import io
import json
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesRegressor, RandomForestRegressor

from neoanom.errors import InputError
from neoanom.evaluation.training.conversion import from_sklearn
from neoanom.scoring.forest.model import MAX_NODES, Forest, load_forest

STUMP = Forest(
    ("a", "b"),
    (3,),
    np.array([1, -1, -1]),
    np.array([0.5, 0.25, 1.0]),
    np.array([1, 0, 0]),
    {"seed": 3},
    {"auc": 0.75},
)


def altered(tmp_path, header=None, **parts):
    """The stump's file with some of its header or members replaced. A member of None is left out."""
    with zipfile.ZipFile(io.BytesIO(STUMP.to_bytes())) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["model.json"] = json.dumps(json.loads(members["model.json"]) | (header or {}))
    path = tmp_path / "altered.forest"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members | parts).items():
            if content is not None:
                archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    "learner",
    [RandomForestRegressor(12), RandomForestRegressor(12, max_leaf_nodes=30), ExtraTreesRegressor(12)],
)
def test_a_saved_forest_predicts_as_scikit_learn_does(learner, tmp_path):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(1500, 4)).astype(np.float32)
    rows[:, 3] = 16 + rng.integers(6, size=1500) * np.spacing(np.float32(16))  # neighbouring floats
    labels = rows[:, 0] * rows[:, 1] + (rows[:, 3] - 16) * 2e5 + rng.normal(size=1500) > 1
    learner.set_params(random_state=0).fit(rows[:700], labels[:700])
    (tmp_path / "m").write_bytes(from_sklearn(learner, list("abcd")).to_bytes())
    shuffled = pd.DataFrame(rows, columns=list("abcd")).assign(other="x")[["d", "other", "b", "a", "c"]]
    np.testing.assert_allclose(
        load_forest(tmp_path / "m").predict(shuffled), learner.predict(rows), atol=1e-7
    )


def test_a_file_keeps_its_records_and_its_bytes(tmp_path):
    forest = load_forest(altered(tmp_path))
    assert (forest.inputs, forest.training, forest.validation) == (("a", "b"), {"seed": 3}, {"auc": 0.75})
    assert forest.to_bytes() == STUMP.to_bytes()
    assert forest.predict(pd.DataFrame({"a": 0, "b": [0.5, 0.6, -np.inf]})).tolist() == [0.25, 1, 0.25]
    assert len(forest.predict(pd.DataFrame({"a": [], "b": []}))) == 0


def test_loading_and_predicting_need_no_scikit_learn(tmp_path):
    script = (
        "import sys, pandas; from neoanom.scoring.forest.model import load_forest;"
        "rows = pandas.DataFrame({'a': [0], 'b': [9]});"
        "print(load_forest(sys.argv[1]).predict(rows), 'sklearn' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, altered(tmp_path)], text=True)
    assert printed.strip() == "[1.] False"


@pytest.mark.parametrize(
    ("header", "parts", "message"),
    [
        ({"format_version": 2}, {}, "upgrade neoanom"),
        ({"format_version": "1"}, {}, "no format version"),
        ({"format": "other"}, {}, "another format"),
        ({"inputs": ["a", "a"]}, {}, "repeated"),
        ({"inputs": ["a"]}, {}, "not listed"),
        ({"inputs": "ab"}, {}, "malformed"),
        ({"training": None}, {}, "how it was trained"),
        ({"tree_sizes": [MAX_NODES + 1]}, {}, "the limit is"),
        ({"tree_sizes": [4]}, {}, "do not match"),
        ({"tree_sizes": [4, -1]}, {}, "empty one"),
        ({"tree_sizes": [2, 1]}, {}, "out of its tree"),
        ({}, {"child": np.array([0, 0, 0], "<i4").tobytes()}, "backwards"),
        ({}, {"child": np.array([2**31 - 1, 0, 0], "<i4").tobytes()}, "out of its tree"),
        ({}, {"value": np.array([np.nan, 0, 0], "<f4").tobytes()}, "out of range"),
        ({}, {"value": np.array([0, 0, 2], "<f4").tobytes()}, "out of range"),
        ({}, {"value": bytes(1_000_000)}, "larger than"),
        ({}, {"column": None}, "no column"),
        ({}, {"model.json": "[" * 100_000}, "damaged"),
    ],
)
def test_a_faulty_model_is_refused_with_its_fault(tmp_path, header, parts, message):
    with pytest.raises(InputError, match=message):
        load_forest(altered(tmp_path, header, **parts))


def test_other_files_are_refused(tmp_path):
    (tmp_path / "model.pkl").write_bytes(pickle.dumps({"trees": []}))
    with pytest.raises(InputError, match="not a neoanom model"):
        load_forest(tmp_path / "model.pkl")
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="Check the path"):
            load_forest(path)


def test_any_damaged_byte_is_refused_or_harmless(tmp_path):
    whole, refused = STUMP.to_bytes(), 0
    for place in range(len(whole)):
        (tmp_path / "m").write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        try:
            assert load_forest(tmp_path / "m").to_bytes() == whole
        except InputError:
            refused += 1
    assert refused > len(whole) / 2


def test_absent_and_blank_inputs_are_named():
    with pytest.raises(InputError, match="such as 'b'"):
        STUMP.predict(pd.DataFrame({"a": [1.0]}))
    with pytest.raises(InputError, match="'b', which has missing values"):
        STUMP.predict(pd.DataFrame({"a": [1.0], "b": [np.nan]}))
