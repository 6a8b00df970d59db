"""Cases in Neo4j: several people at once, and what a case outlives."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from neoanom import InputError
from neoanom.store.cases import reading, writing
from neoanom.store.cases.records import NewItem, NoSuchCaseError, OutdatedError
from neoanom.store.opening import open_bolt
from neoanom.synthetic.er import weighted_er

FINDING = NewItem(kind="finding", title="Ring", subject="f1", accounts=["a", "b"], amount=5.0, copy={"n": 1})
PEOPLE = [f"analyst {number}" for number in range(6)]


@pytest.fixture
def bolt(cypher):
    with open_bolt() as opened:
        yield opened


def at_once(work):
    with ThreadPoolExecutor(len(PEOPLE)) as pool:
        return list(pool.map(work, PEOPLE))


def test_people_who_act_at_once_lose_nothing_and_only_one_changes_the_status(bolt):
    assert sorted(at_once(lambda by: writing.open_case(bolt, by, by))) == [1, 2, 3, 4, 5, 6]
    at_once(lambda by: writing.add_item(bolt, 1, NewItem(kind="note", title=f"by {by}"), by))
    at_once(lambda by: writing.add_item(bolt, 1, FINDING, by))
    case, items = reading.with_items(bolt, 1)
    assert sorted((item.title, item.by) for item in items[:-1]) == [(f"by {by}", by) for by in PEOPLE]
    assert [item.number for item in items] == [1, 2, 3, 4, 5, 6, 7]
    assert case.revision == 8

    def take(by):
        try:
            return writing.set_fields(bolt, 1, 8, {"assignee": by, "status": "escalated"}, by) or by
        except OutdatedError as error:
            return error

    outcomes = at_once(take)
    (winner,) = set(outcomes) & set(PEOPLE)
    assert {str(each) for each in outcomes if each != winner} == {
        f"The case has changed since you saw it: {winner} assigned the case to {winner}; "
        f"{winner} set the status to escalated."
    }
    writing.set_fields(bolt, 1, 8, {"status": "escalated"}, "late")  # asks for what is already so
    case, _ = reading.with_items(bolt, 1)
    assert (case.assignee, case.status, case.revision) == (winner, "escalated", 10)


def test_a_later_copy_replaces_an_earlier_one_and_nothing_is_deleted(bolt, cypher):
    number = writing.open_case(bolt, "A case", "first", "second", FINDING)
    writing.add_item(bolt, number, replace(FINDING, accounts=["a", "c"], copy={"n": 2}), "second")
    assert [(item.number, item.copy) for item in reading.with_items(bolt, number)[1]] == [(2, {"n": 2})]
    assert [len(reading.with_account(bolt, key)) for key in "bc"] == [0, 1]
    writing.remove_item(bolt, number, 2, "first")
    writing.add_item(bolt, number, NewItem(kind="note", title="It stays."), "first")
    for absent in ((number, 2), (number, 3), (9, 1)):
        with pytest.raises(NoSuchCaseError):
            writing.remove_item(bolt, *absent, "first")
    case, items = reading.with_items(bolt, number)
    assert [each.action for each in case.history] == [
        "opened",
        "assignee",
        "added",
        "updated",
        "removed",
        "noted",
    ]
    assert [item.kind for item in items] == ["note"]
    assert len(cypher("MATCH (item:AnomalyCaseItem) RETURN item")) == 3

    cypher("MATCH (one:AnomalyCase) SET one.formatVersion = 2")
    for use in (lambda: reading.all_cases(bolt), lambda: writing.add_item(bolt, number, FINDING, "first")):
        with pytest.raises(InputError, match="later neoanom"):
            use()


def test_replacing_a_generated_network_deletes_only_the_cases_on_it(bolt, db, cypher):
    writing.open_case(bolt, "On real accounts that are gone", "first", item=FINDING)
    db.load_network(weighted_er(100, 0.02, 0.9, seed=1))
    writing.open_case(bolt, "On generated ones", "first", item=FINDING)
    db.load_network(weighted_er(100, 0.02, 0.9, seed=2), replace=True)
    assert [case.title for case in reading.all_cases(bolt)] == ["On real accounts that are gone"]
    assert cypher("MATCH (item:AnomalyCaseItem) RETURN item.caseNumber AS number") == [{"number": 1}]
