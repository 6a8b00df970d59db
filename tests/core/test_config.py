import pytest

from neoanom import InputError
from neoanom.core.config import configured


def test_flags_beat_the_environment_which_beats_the_file(settings_file, monkeypatch):
    settings_file('format_version = 1\n[score]\nprofile = "paper"\nseed = 1\njobs = 1')
    monkeypatch.setenv("NEOANOM_SEED", "2")
    monkeypatch.setenv("NEOANOM_JOBS", "2")
    assert configured("score", seed=0, jobs=None) == {"profile": "paper", "seed": 0, "jobs": 2}


def test_the_file_in_the_working_folder_is_found_and_its_paths_start_there(tmp_path, monkeypatch):
    (tmp_path / "neoanom.toml").write_text('[score]\nmodel = "models/own.npz"')
    monkeypatch.delenv("NEOANOM_CONFIG")
    monkeypatch.chdir(tmp_path)
    assert configured("score") == {"model": str(tmp_path / "models" / "own.npz")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[score", "not valid TOML"),
        ("format_version = 2", "format_version 2, .* upgrade neoanom"),
        ("[scores]", "no place for 'scores'"),
        ("seed = 1", "no place for 'seed'"),
        ("[graph]\nlable = 'User'", "no setting 'lable': choose from label"),
        ("[score]\nseed = true", "give a whole number"),
    ],
)
def test_a_mistake_in_the_file_is_named(settings_file, text, message):
    settings_file(text)
    with pytest.raises(InputError, match=message):
        configured("connection")


def test_a_mistake_in_the_environment_is_named(monkeypatch):
    monkeypatch.setenv("NEOANOM_JOBS", "many")
    with pytest.raises(InputError, match="NEOANOM_JOBS is 'many'"):
        configured("score")


def test_a_file_that_is_not_utf8_is_refused(tmp_path, monkeypatch):
    (tmp_path / "wide.toml").write_text("[score]\nseed = 1\n", "utf-16")
    monkeypatch.setenv("NEOANOM_CONFIG", str(tmp_path / "wide.toml"))
    with pytest.raises(InputError, match="not in UTF-8"):
        configured("score")
