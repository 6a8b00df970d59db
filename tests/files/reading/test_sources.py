"""What `Transfers` tells the database about where its rows came from."""

import gzip
import json
from hashlib import sha256

import pytest

from neoanom.errors import InputError
from neoanom.files import source_file
from tests.files.samples import CLEAN, ONE, TWO


def test_a_file_is_known_by_its_content_and_by_how_it_was_read(read):
    content = "from,to,amount,date\na,b,1,01/02/2025\n"
    (one,), (other,) = (
        read(content, date_order="dmy").files,
        read(gzip.compress(content.encode()), date_order="mdy").files,
    )
    assert one.digest == other.digest == sha256(content.encode()).hexdigest()
    assert json.loads(json.dumps(one.reading)) == other.reading | {"date_order": "dmy"}


def test_flags_that_change_nothing_leave_the_reading_as_it_is(read):
    flagged = read(CLEAN, source="1", decimal="point", date_order="dmy", negative="reverse")
    assert flagged.files[0].reading == read(CLEAN).files[0].reading


def test_the_digest_of_a_large_file_is_of_what_was_read(read, save, monkeypatch):
    monkeypatch.setattr(source_file, "_MAX_EAGER_BYTES", 0)
    assert read(CLEAN).files[0].digest == sha256(CLEAN.encode()).hexdigest()
    (file,) = read(CLEAN).files
    save(CLEAN + "a,b,1,\n")
    with pytest.raises(InputError, match="changed while it was being read"):
        _ = file.digest


def test_a_clean_file_is_read_as_it_was_first_released(read):
    assert read(CLEAN).as_first_released() == []


# The ids below are those that the first release gave to the same rows.
def test_the_first_release_kept_spellings_and_failed_rows(read):
    (stored,) = read(
        f"from,to,amount,status\n{TWO},{ONE},1,failed\n{ONE.upper()},{TWO},2,ok"
    ).as_first_released()
    assert stored[["source", "id", "transfer"]].values.tolist() == [
        [TWO, "28e8845597480cd4c5effdcd", -1],
        [ONE.upper(), "1c1645ec2240a6efb0978760", 0],
    ]


def test_the_first_release_knew_fewer_banks(read):
    (stored,) = read("from_aba,from_account,to_aba,to_account,amount\n1,7,2,8,5").as_first_released()
    assert stored[["source", "target", "id", "transfer"]].values.tolist() == [
        ["7", "8", "3e147d91cbff93953d0e199d", 0]
    ]


def test_the_first_release_read_a_statement_in_two_ways(read):
    plain, advised = read("account,counterparty,amount\nme,shop,-5\n").as_first_released()
    assert plain[["source", "amount", "id"]].values.tolist() == [["me", -5, "f52b528bfdbd84d52d6f74f1"]]
    assert advised[["source", "amount", "id"]].values.tolist() == [["me", 5, "a089e0d5dc45c82c6bdb209b"]]
