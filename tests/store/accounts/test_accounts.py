"""Names, tags and other properties of accounts, and the marks of known services."""

import json

import pandas as pd
import pytest

import neoanom
from neoanom import InputError
from neoanom.core.identity import system_user
from neoanom.scoring.fingerprint import fingerprint
from neoanom.store.accounts.details import AccountDetails, details_of, shown_properties
from neoanom.store.opening import open_bolt
from tests.store import models
from tests.store.builders import everything, scores
from tests.tracing.ledgers import THEFT, ends, frame

HOSTILE = "`}) DETACH DELETE a // t.amount"


def test_a_table_of_accounts_is_loaded_once_and_an_empty_cell_changes_nothing(cypher, cli, tmp_path):
    frame(THEFT).to_csv(transfers := tmp_path / "t.csv", index=False)
    (accounts := tmp_path / "a.csv").write_text(
        f"account,name,tags,service,{HOSTILE}\n"
        "mule,Mule Ltd,new; cash,,x\nexchange,,,yes,\nidle,Idle Ltd,,no,\n"
    )
    ran = cli("load", transfers, "--accounts", accounts)
    assert "properties of 3 accounts. 1 of them have no transfers yet" in ran.out
    assert cypher("MATCH (a:Account {id: 'mule'}) RETURN properties(a) AS a")[0]["a"] == {
        "id": "mule",
        "neoanomLoad": 1,
        "name": "Mule Ltd",
        "tags": ["cash", "new"],
        HOSTILE: "x",
    }
    before = everything(cypher)
    assert cli("load", "--accounts", accounts).code == 0
    accounts.write_text("account,name\nmule,\n")
    assert cli("load", "--accounts", accounts).code == 0
    assert everything(cypher) == before
    with open_bolt() as bolt:
        assert details_of(bolt, ["mule", "thief"]) == {"mule": AccountDetails("Mule Ltd", ["cash", "new"])}
        assert shown_properties(bolt).others == (HOSTILE,)
    shown = cli("trace", "thief").out
    assert "Mule Ltd" in shown
    assert "a known service" in shown


def test_a_column_may_not_overwrite_a_key_or_a_score(db, cypher):
    for column in ("id", "anomalyScore"):
        with pytest.raises(InputError, match=f"{column} would overwrite"):
            db.load_accounts(pd.DataFrame({"account": ["a"], column: [1]}))
    assert cypher("MATCH (a:Account) RETURN a") == []


def test_a_graphs_own_names_are_shown_only_if_mapped_and_it_gains_no_account(cypher):
    models.build(cypher, "paysim")
    with neoanom.connect() as db:
        assert set(db.trace("A010").accounts["name"]) == {None}
        loaded = db.load_accounts(pd.DataFrame({"account": ["A199", "absent"], "risk": [3, 1]}))
    assert (loaded.updated, loaded.created, loaded.unknown) == (1, 0, ["absent"])
    assert cypher("MATCH (a) WHERE a.risk = 3 RETURN labels(a) AS labels") == [{"labels": ["Bank"]}]
    with neoanom.connect(mapping={"name": ["name", "id"]}) as db:
        assert db.trace("A010").accounts["name"][0] == "A name A010"


def test_a_mark_has_its_author_and_history_and_survives_clear(db, cli, cypher):
    db.load(frame(THEFT))
    unmarked = fingerprint(db.extract(), neoanom.Settings())
    ran = cli("services", "add", "mule", "absent", "--note", "An exchange")
    assert (ran.out, "'absent'" in ran.err) == ("Accounts newly marked as known services: 1.\n", True)
    assert db.mark_services("mule") == 0
    db.publish(scores(["mule"]))
    db.clear()
    (mark,) = json.loads(cli("services", "list", "--json").out)
    assert (mark["account"], mark["note"], mark["by"]) == ("mule", "An exchange", system_user())
    assert ends(db.trace("thief")) == {"mule": "known_service"}
    assert db.extract(since=2).services == {"mule"}
    assert fingerprint(db.extract(), neoanom.Settings()) != unmarked
    assert db.verdicts().empty

    assert db.mark_services(["mule"], False, by="second") == 1
    assert "exchange" in ends(db.trace("thief"))
    (row,) = cypher("MATCH (mark:AnomalyVerdict) RETURN mark.history AS history")
    assert [json.loads(each)["by"] for each in row["history"]] == [system_user(), "second"]
    assert cli("services", "add", "absent").code == 2
