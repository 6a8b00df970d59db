"""Stored graphs take their files again without a change, and their accounts are found in any spelling.

Release 1112a19 made stored/1-spellings from the files beside it. stored/1-loads has the records of loads.
"""

import pandas as pd
import pytest

from neoanom import InputError
from tests.store.builders import finding, ring, scores
from tests.test_stored import STORED, restore

RELEASED, RECORDED = STORED / "1-spellings", STORED / "1-loads"
IBAN, OTHER_IBAN = "GB08 ZZZB 9900 0011 1122 22", "gb91 yyyb 9900 0133 3344 44"
ADDRESS = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
VERDICTS = {IBAN: True, ADDRESS: True, "2002": False}


def compact(iban):
    return iban.replace(" ", "").upper()


def keys(cypher):
    return sorted(row["key"] for row in cypher("MATCH (a:Account) RETURN a.id AS key"))


def test_a_released_graph_gains_nothing_from_its_own_files(db, cypher, flows, caplog):
    restore(cypher, RELEASED)
    before, files = (keys(cypher), flows()), sorted(RELEASED.glob("*.csv"))
    assert [db.load(each).added for each in [files, *files]] == [0] * 7
    assert (keys(cypher), flows()) == before
    assert dict(db.verdicts().to_numpy()) == VERDICTS
    assert "stored 2 rows of these files that are now left out" in caplog.text
    db.unload(1)
    assert (keys(cypher), flows()) == before


def test_corrections_bring_a_released_graph_up_to_date_and_can_be_taken_back(db, cypher, flows):
    restore(cypher, RELEASED)
    before = flows()
    db.load([RELEASED / f"{name}.csv" for name in ("addresses", "reversed", "statement")], correct=True)
    assert set(flows()) - set(before) == {"me>shop 20", "employer>me 300"}
    assert sorted(float(each.split()[-1]) for each in set(before) - set(flows())) == [-40, -20, 4, 9, 40, 300]
    db.unload(1)
    assert flows() == before


def test_later_files_add_to_the_accounts_of_a_released_graph(db, cypher, csv):
    restore(cypher, RELEASED)
    before = keys(cypher)
    plain = f"{compact(IBAN)},{ADDRESS.lower()},1", f"DE89 3704 0044 0532 0130 00,{compact(OTHER_IBAN)},2"
    routing = (
        (RELEASED / "routing.csv").read_text().splitlines()[0],
        "2025-04-01,999000002,2002,999000001,1001,3",
    )
    assert (db.load(csv("from,to,amount", *plain)).added, db.load(csv(*routing)).added) == (2, 1)
    assert keys(cypher) == before


def test_a_token_that_the_release_put_in_upper_case_stays_one_currency(db, cypher, csv):
    token = "TR7NHqjeKQxGTCi8q8ZY4pL8otSzgjLj6t"
    cypher(
        "CREATE (:Account {id: 'a'})-[:TRANSFER {amount: 1, currency: toUpper($t)}]->(:Account {id: 'b'})",
        t=token,
    )
    db.load(csv("from,to,amount,currency", f"b,c,2,{token}"))
    assert db.extract().amount.tolist() == [1, 2]


def test_a_key_finds_its_account_in_whichever_spelling_it_is_stored(db, cypher):
    restore(cypher, RELEASED)
    db.load(pd.DataFrame({"source": ["NL91ABNA0417164300"], "target": ["z"], "amount": [1]}))
    db.publish(scores(before := keys(cypher)))
    for typed, stored in (
        (compact(IBAN), IBAN),
        (ADDRESS.lower(), ADDRESS),
        ("DE89370400440532013000", "ZZZB:DE89370400440532013000"),
        ("nl91 abna 0417 1643 00", "NL91ABNA0417164300"),
    ):
        assert db.explain(typed).account == stored
        assert (
            db.query("account_transfers", account=typed)
            == db.query("account_transfers", account=stored)
            != []
        )
    with pytest.raises(InputError, match="no account 'GB08ZZZB99000011112223'"):
        db.explain("GB08ZZZB99000011112223")

    def end(**arguments):
        return dict(db.trace(compact(IBAN), **arguments).accounts[["account", "end"]].to_numpy())[OTHER_IBAN]

    assert end() != end(stop_at=[compact(OTHER_IBAN)]) == "known_service"
    db.mark_services(compact(OTHER_IBAN))
    assert end(through=[compact(OTHER_IBAN)]) != end() == "known_service"
    db.load_accounts(pd.DataFrame({"account": [ADDRESS.lower()], "name": ["Wallet"], "service": ["yes"]}))
    assert sorted(db.services()["account"]) == [ADDRESS, OTHER_IBAN]
    assert keys(cypher) == before


def test_scores_of_files_reach_the_accounts_of_a_released_graph(db, cypher):
    restore(cypher, RELEASED)
    read = [compact(IBAN), ADDRESS.lower()]
    db.publish(scores(read, [finding(read)]))
    (found,) = db.findings()
    assert db.top()["account"].tolist() == found.accounts == [IBAN, ADDRESS]
    assert (found.transfers[0].source, found.transfers[0].target) == (IBAN, ADDRESS)


def test_a_dataframe_keeps_its_spelling_as_in_the_release_and_its_file_adds_nothing(db, cypher, csv):
    db.load(frame := ring([IBAN, ADDRESS]))
    assert db.load(csv(frame.to_csv(index=False))).added == 0
    assert keys(cypher) == [ADDRESS, IBAN]


def test_stored_records_of_loads_are_listed_repeated_and_taken_back(db, cypher, flows):
    restore(cypher, RECORDED)
    assert [each["status"] for each in db.loads(unloaded=True)] == ["complete"] * 3 + ["unloaded"]
    again = db.load(RECORDED / "march.csv", date_order="dmy"), db.load(RECORDED / "statement.csv")
    assert [(each.load, each.added) for each in again] == [(1, 0), (3, 0)]
    with pytest.raises(InputError, match="unload 1"):
        db.load(RECORDED / "march.csv", date_order="mdy")
    db.unload(2)
    assert flows() == ["a>b 10", "b>c 20", "b>shop 3"]
    db.unload(1)
    assert flows() == ["a>b 10", "b>shop 3"]

    cypher("MATCH (load:AnomalyLoad {number: 3}) SET load.formatVersion = 99")
    with pytest.raises(InputError, match="later neoanom"):
        db.loads()
