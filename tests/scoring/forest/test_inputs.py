import numpy as np
import pandas as pd
import pytest

from neoanom.errors import InputError
from neoanom.features.catalogue import EXTRA_NAMES, FEATURES_VERSION, NAMES
from neoanom.graph import TransactionGraph
from neoanom.scoring.forest.inputs import features_as_trained, model_inputs, model_warnings
from neoanom.scoring.forest.model import Forest
from neoanom.settings import Settings

FEATURES = pd.DataFrame({"gaw": [0.0, 0.0, 3.0]}, index=["a", "b", "c"])


def graph(time=None, time_unit="seconds"):
    return TransactionGraph.from_columns(list("aab"), list("bcc"), [1, 2, 3], time, time_unit=time_unit)


def stump(name, **training):
    """Answers 1 where the input is over 1.5."""
    return Forest((name,), (3,), np.array([0, -1, -1]), np.array([1.5, 0, 1]), np.array([1, 0, 0]), training)


def test_a_model_of_the_papers_features_gets_only_those():
    assert list(model_inputs(graph(), FEATURES, stump("gaw"))) == ["gaw"]


def test_activity_lines_up_with_the_features_whatever_their_index():
    forest = stump("activity_out_degree")
    inputs = model_inputs(graph(), FEATURES, forest)
    assert inputs["gaw"].to_dict() == {"a": 0, "b": 0, "c": 3}
    assert forest.predict(inputs).tolist() == [1, 0, 0]


def test_a_model_that_reads_times_needs_them_in_its_own_unit():
    forest = stump("activity_time_length", time_unit="seconds")
    assert forest.predict(model_inputs(graph([0, 1, 2]), FEATURES, forest)).tolist() == [0, 1, 0]
    with pytest.raises(InputError, match="these have none"):
        model_inputs(graph(), FEATURES, forest)
    with pytest.raises(InputError, match="times in seconds, and these are in steps"):
        model_inputs(graph([0, 1, 2], "steps"), FEATURES, forest)


def test_features_unlike_those_of_training_get_a_warning():
    current = stump("gaw", features_version=FEATURES_VERSION, blank_features=True)
    assert model_warnings(current, Settings(blank_features=True)) == []
    assert "blank_features" in model_warnings(current, Settings())[0]
    assert "train it again" in model_warnings(stump("gaw", features_version=0), Settings())[0]


def test_a_model_of_version_1_reads_the_features_that_it_was_trained_on():
    features = pd.DataFrame(0.0, range(2), NAMES)
    extra = pd.DataFrame(0.0, range(2), EXTRA_NAMES).assign(laplacian_exp_size=[2.0, 0.0])
    for version, answers in ((1, [1, 0]), (FEATURES_VERSION, [0, 0])):
        forest = stump("laplacian_exp_entry", features_version=version)
        assert forest.predict(features_as_trained(features, extra, forest)).tolist() == answers
        assert model_warnings(forest, Settings()) == []
