import gzip
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import neoanom
from neoanom.core.durations import WindowLength
from neoanom.errors import InputError
from neoanom.files.batches import source, splitting
from neoanom.files.batches.by_period import FilesByPeriod
from neoanom.files.options import ReadOptions
from neoanom.files.reading.read_transfers import read_transfers
from neoanom.runtime.parallel import Workers
from neoanom.slices.source import GraphInMemory
from tests.slices.ledgers import DAY, RING, START, ordinary, with_ring
from tests.store.builders import assert_same_graph


@pytest.fixture(autouse=True)
def _tiny_batches(monkeypatch, tmp_path):
    monkeypatch.setattr(source, "MOST_BYTES_READ_WHOLE", 0)
    for name, value in {
        "BLOCK_BYTES": 2_000,
        "BLOCKS_PER_BATCH": 2,
        "BATCH_ROWS": 70,
        "_SAMPLED_BYTES": 300,
    }.items():
        monkeypatch.setattr(splitting, name, value)
    monkeypatch.chdir(tmp_path)


def rows():
    """In order of time, with repeated rows and some of each kind that cannot be scored."""
    frame = ordinary(400).sort_values("time", ignore_index=True)
    frame = pd.concat([frame, frame.iloc[:3]], ignore_index=True)
    frame.loc[[5, 150, 300], "amount"] = [0, -4, np.nan]
    frame.loc[200, "target"] = frame.loc[200, "source"]
    return frame.assign(time=pd.to_datetime(frame["time"], unit="s").mask(frame.index % 97 == 1))


def opened(*files, **options):
    return source.open_files(files, ReadOptions(**options), WindowLength.parse("20d", "--slice"), Workers(2))


def assert_as_whole(*files, in_batches=True, **options):
    whole = read_transfers(files, ReadOptions(**options))
    expected = GraphInMemory(whole.graph())
    with opened(*files, **options) as found:
        assert isinstance(found.source, FilesByPeriod) == in_batches
        for limits in ((-np.inf, np.inf), (START + 7 * DAY, START + 33 * DAY)):
            assert_same_graph(found.source.read(*limits), expected.read(*limits))
        sent = pickle.dumps(found.source.reader_for_cluster(*limits))
        for name in ("timeless", "skipped", "currency", "time_unit"):
            assert getattr(found.source.overview, name) == getattr(expected.overview, name)
    assert_same_graph(pickle.loads(sent)(), expected.read(*limits))  # as a worker, without the files
    return found


def test_parquet_in_several_currencies():
    frame = rows()
    frame.assign(currency=np.where(frame.index < 350, "EUR", "USD")).to_parquet(
        "t.parquet", row_group_size=100
    )
    assert "Converted at EUR = 1, USD = 0.9." in assert_as_whole("t.parquet", rates="EUR=1,USD=0.9").notes
    assert_as_whole("t.parquet", only_currency="USD", negative="reverse")
    with pytest.raises(InputError, match=r"2 currencies.*EUR \(350\), USD \(53\)"), opened("t.parquet"):
        pass


def test_dates_and_decimals_that_one_batch_could_not_settle(tmp_path):
    frame = rows().assign(remark='two\nlines, and a "quote"')
    frame["time"] = frame["time"].dt.strftime("%m/%d/%Y %H:%M")
    frame["amount"] = [
        f"{each:.0f}" if at < 200 else f"{each:.2f}".replace(".", ",") for at, each in frame["amount"].items()
    ]
    frame.loc[10, "amount"] = "1.250"
    text = "Payments of a made-up bank\n\n" + frame.to_csv(index=False, sep=";") + "\nTotal;5\n"
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(text.encode()))
    notes = " ".join(assert_as_whole("t.csv.gz").notes)
    assert all(words in notes for words in ("month first", "decimal commas", "passed over 1 "))


def test_files_that_overlap_are_read_once(caplog):
    frame = rows().reset_index(names="id")
    frame[:250].to_csv("a.csv", index=False)
    frame[200:].to_csv("b.csv", index=False)
    assert "Transfers left out: 50 " in " ".join(assert_as_whole("a.csv", "b.csv").warnings)
    assert "whole" not in caplog.text


def test_a_bad_row_is_named_by_its_line_in_the_file(tmp_path):
    frame = rows().astype({"amount": object})
    frame.loc[333, "amount"] = "lots"
    frame.to_csv("t.csv", index=False)
    with pytest.raises(InputError, match=r"t\.csv, line 335: the amount 'lots'"), opened("t.csv"):
        pass
    read_transfers("t.csv", ReadOptions(skip_bad=True, rejects="whole.csv"))
    assert_as_whole("t.csv", skip_bad=True)
    assert (tmp_path / "t.rejects.csv").read_text() == (tmp_path / "whole.csv").read_text()


def test_what_needs_the_whole_file_is_read_whole_with_the_reason(caplog):
    frame = rows()
    frame.to_json("t.jsonl", orient="records", lines=True, date_format="iso")
    frame.assign(status=np.where(frame.index == 390, "reversed", "completed")).to_csv(
        "undone.csv", index=False
    )
    frame.assign(amount=np.where(frame.index == 90, "1,5", "7")).to_csv("comma.csv", index=False)
    frame.to_csv("a.csv", index=False)
    for files, reason in {
        ("t.jsonl",): "neither Parquet nor CSV",
        ("undone.csv",): "has reversals",
        ("comma.csv",): "would be read in different ways",
        ("a.csv", "a.csv"): "no ids to tell",
    }.items():
        assert_as_whole(*files, in_batches=False)
        assert reason in caplog.text


def test_the_command_scores_a_file_in_batches_as_it_does_whole(cli, monkeypatch):
    with_ring().to_parquet("t.parquet")
    command = ["score", "t.parquet", "--slice", "20d", "--profile", "quick", "--csv", "--since", "2025-01-17"]
    in_batches = cli(*command, "--features")
    monkeypatch.setattr(source, "MOST_BYTES_READ_WHOLE", 10**9)
    assert (in_batches.code, in_batches.out) == (0, cli(*command, "--features").out)
    assert "in 5 slices" in in_batches.err
    assert in_batches.out.splitlines()[1].startswith("ring")


@pytest.mark.parametrize("way", ["whole", "slices in memory", "slices in batches"])
def test_a_known_service_is_recognised_in_any_spelling(way, cli, monkeypatch, tmp_path):
    service, given = "ZZZB:GB08ZZZB99000011112222", "gb08 zzzb 9900 0011 1122 22"
    with_ring().replace({RING[0]: service}).to_csv("t.csv", index=False)
    (tmp_path / "services.txt").write_text(given)
    monkeypatch.setattr(source, "MOST_BYTES_READ_WHOLE", 0 if way == "slices in batches" else 2**30)
    length = None if way == "whole" else "20d"
    flags = ["--profile", "quick", "--services", "services.txt", *(["--slice", length] if length else [])]
    cli("score", "t.csv", *flags, "--findings", "found.json")
    by_command = [each["accounts"] for each in json.loads((tmp_path / "found.json").read_text())]
    by_function = neoanom.score("t.csv", profile="quick", slice=length, services=[given]).findings
    for members in (by_command, [each.accounts for each in by_function]):
        assert {key for each in members for key in each} & {service, *RING} == set(RING[1:])
