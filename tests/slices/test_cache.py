import os
import shutil
import stat
from copy import copy
from pathlib import Path

import pandas as pd
import pytest

from neoanom.files.convert import to_graph
from neoanom.settings import Settings
from neoanom.slices import cache
from neoanom.slices.cache import SliceCache, open_cache
from neoanom.slices.join_scores import BestRows
from neoanom.slices.run import SlicedRun, score_in_slices
from neoanom.slices.source import GraphInMemory
from tests.slices.ledgers import DAY, RING, START, assert_same, ordinary, path, with_ring

NAME = "0" * 32
SOURCE = GraphInMemory(to_graph(with_ring()))


def run(root, between=lambda: None):
    """The result, and how many of the five slices were scored."""
    with open_cache(root, NAME) as opened:
        sliced = SlicedRun(SOURCE, Settings(profile="quick", jobs=1, slice="20d"), opened)
        sliced.update()
        between()
        return sliced.join(with_features=True), sliced.scored


def test_nothing_that_happens_to_the_cache_changes_the_result(tmp_path, monkeypatch):
    expected, scored = run(tmp_path)
    folder = tmp_path / f"slices-{NAME}"
    assert (scored, run(tmp_path)[1]) == (5, 0)
    assert {stat.S_IMODE(each.stat().st_mode) for each in [folder, *folder.iterdir()]} == {0o700, 0o600}

    cut, flipped, swapped, gone, sound = sorted(folder.glob("*.zip"))
    cut.write_bytes(cut.read_bytes()[:-30])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)
    shutil.copy(sound, swapped)
    gone.unlink()
    results = [run(tmp_path), run(tmp_path, lambda: shutil.rmtree(folder))]
    monkeypatch.setattr(cache, "FORMAT_VERSION", 2)
    results.append(run(tmp_path))
    assert [scored for _, scored in results] == [4, 5, 5]
    for scores, _ in results:
        assert_same(scores, expected)


@pytest.mark.parametrize("profile", ["quick", "standard"])
def test_joining_resumes_from_the_older_slices_and_gives_the_result_of_a_fresh_run(
    tmp_path, monkeypatch, profile
):
    settings, frame = Settings(profile=profile, jobs=1, slice="20d"), ordinary(150)
    add, added = BestRows.add, []
    monkeypatch.setattr(BestRows, "add", lambda *arguments: (added.append(1), add(*arguments)))

    def joined(transfers):
        added.clear()
        with open_cache(tmp_path, NAME) as opened:
            sliced = SlicedRun(GraphInMemory(to_graph(transfers)), settings, opened)
            sliced.update()
            scores = sliced.join(with_features=False)
            assert len(opened.fingerprints()) == len(sliced.slices) + 1
        return scores, len(added)

    assert joined(frame[frame["time"] < START + 45 * DAY])[1] == 4
    resumed, steps = joined(frame)
    assert steps == 1 + 3
    assert_same(resumed, score_in_slices(GraphInMemory(to_graph(frame)), settings, with_features=False))


def test_a_lost_slice_that_has_changed_is_not_joined_from_the_cache(tmp_path):
    settings = Settings(profile="quick", jobs=1, slice="20d")
    source, changed = copy(SOURCE), GraphInMemory(to_graph(pd.concat([with_ring(), path(list("xyz"), 1, 1)])))
    with open_cache(tmp_path, NAME) as opened:
        sliced = SlicedRun(source, settings, opened)
        sliced.update()
        slices = opened.fingerprints()
        sliced.join(with_features=False)
        for lost in slices:
            (opened.folder / f"{lost}.zip").unlink()
        vars(source).update(vars(changed))
        assert_same(sliced.join(with_features=False), score_in_slices(changed, settings, with_features=False))


def test_a_folder_that_cannot_be_kept_private_is_not_used(tmp_path, caplog):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / f"slices-{NAME}").symlink_to(tmp_path / "elsewhere")
    assert run(tmp_path)[1] == 5
    assert ("Cannot keep slices" in caplog.text, list((tmp_path / "elsewhere").iterdir())) == (True, [])


def test_only_caches_that_are_long_unused_are_deleted(tmp_path):
    for name in (f"slices-{'1' * 32}", "slices-of-the-user", f"slices-{'2' * 32}"):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, None if "2" in name else (0, 0))
    with open_cache(tmp_path, NAME):
        assert sorted(each.name[7] for each in tmp_path.iterdir()) == ["0", "2", "o"]


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format_version": 1, "checks": {"a": 1}}', '{"format_version": 2}']
)
def test_unreadable_checks_count_as_none(tmp_path, text):
    (tmp_path / "checks.json").write_text(text)
    assert SliceCache(tmp_path).load_checks() == {}


def test_the_stored_sample_of_the_format_opens_whole():
    stored = SliceCache(Path(__file__).parents[1] / "stored" / "1-slices")
    (check,) = stored.load_checks().values()
    result = stored.load(check.fingerprint, with_features=True)
    assert set(result.accounts.to_pandas().nlargest(6, "score")["account"]) == set(RING)
    assert len(result.features) == len(result.accounts)
    assert set(result.transfers.take(result.findings[0]["transfers"])["source"].to_pylist()) == set(RING)
