"""Conflicts and corrections, ids that identify nothing, and statements and reversals in separate loads."""

import pytest

import neoanom
from neoanom import InputError
from tests.store.builders import everything

IDS = "id,from,to,amount,date"
T1, T2 = "T1,a,b,10,2025-01-01", "T2,b,c,20,2025-01-02"
HASH = "0x" + "ab" * 32
STATEMENT = "date,account,counterparty,amount,transaction_id"
TYPED = "id,from,to,amount,date,type,original_transaction_id"


@pytest.mark.parametrize(
    ("row", "difference", "flow"),
    [
        ("T2,b,d,20,2025-01-02", "receiver c, not d", "b>d 20"),
        ("T2,x,y,20,2025-01-02", "sender b, not x, and the receiver c, not y", "x>y 20"),
        ("T2,b,c,25,2025-01-02", r"amount 20\.0, not 25\.0", "b>c 25"),
        ("T2,b,c,20,2025-01-09", "time 2025-01-02T00:00:00Z, not 2025-01-09", "b>c 20"),
    ],
)
def test_a_conflict_is_named_applied_by_a_flag_and_taken_back(db, csv, cypher, flows, row, difference, flow):
    original, correction = csv(IDS, T1, T2), csv(IDS, row)
    db.load(original)
    cypher("MATCH ()-[t {id: 'T2'}]->() SET t.note = 'mine'")
    before = everything(cypher)
    with pytest.raises(InputError, match=f"Transfer T2 .*{difference}.*--correct"):
        db.load(correction)
    assert everything(cypher) == before

    assert db.load(correction, correct=True).corrected == 1
    assert db.load(original).added == db.load(correction).added == 0
    assert flows() == ["a>b 10", flow]
    assert db.unload(2).restored == 1
    (restored,) = cypher("MATCH (:Account {id: 'b'})-[t]->(:Account {id: 'c'}) RETURN properties(t) AS t")
    assert restored["t"] in [link["properties(r)"] for link in before[1]]
    assert db.load(correction, keep_both=True).total == 3


@pytest.mark.parametrize("order", [(1, 2, 3), (2, 3, 1), (3, 1, 2)])
def test_the_latest_content_among_the_remaining_loads_is_in_the_graph(db, csv, flows, cypher, order):
    for amount in (1, 2, 3):
        db.load(csv("id,from,to,amount", f"T9,a,b,{amount}"), correct=True)
    for done, load in enumerate(order, 1):
        db.unload(load)
        assert flows() == [f"a>b {amount}" for amount in sorted(order[done:])[-1:]]
    assert cypher("MATCH (n:!AnomalyLoad) RETURN n") == []


def test_a_correction_lasts_while_any_load_has_it_and_can_itself_be_corrected_back(db, csv, flows):
    fixed = "T2,b,d,20,2025-01-02"
    db.load(csv(IDS, T2))
    db.load(csv(IDS, fixed), correct=True)
    db.load(csv(IDS, T1, fixed))
    db.unload(2)
    assert db.load(csv(IDS, T1, T2)).added == 0  # an old export does not undo the correction
    assert flows() == ["a>b 10", "b>d 20"]
    db.load(csv(IDS, T2, T1), correct=True)
    assert flows() == ["a>b 10", "b>c 20"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (["X,a,b,1,2025-01-01", "X,b,c,1,2025-01-01"], ["X,a,d,1,2025-01-01"]),
        (["X,a,b,1,2025-01-01"], ["X,a,c,1,2025-01-01", "X,a,d,1,2025-01-01"]),
        ([f"{HASH},a,b,1,2025-01-01"], [f"{HASH},a,c,1,2025-01-01"]),
        (["1,a,b,1,2025-01-01", "2,a,c,2,2025-01-01"], ["1,a,b,1,2025-02-01", "2,a,c,2,2025-02-01"]),
        (["0,a,b,1,", "1,b,c,2,"], ["0,c,d,3,", "1,b,e,4,"]),
        ([f"R0{each},a,b,{each}," for each in "123"], [f"R0{each},c,d,{each}0," for each in "123"]),
    ],
)
def test_shared_ids_and_row_numbers_are_no_conflict(db, csv, first, second):
    db.load(csv(IDS, *first))
    loaded = db.load(csv(IDS, *second), correct=True)
    assert (loaded.corrected, loaded.total) == (0, len(first + second))


def test_a_corrected_copy_of_a_numbered_file_corrects_only_that_file(db, csv, flows):
    db.load(csv(IDS, "1,a,b,1,2025-01-01", "2,b,c,2,2025-01-02"))
    db.load(csv(IDS, "1,c,d,3,2025-02-01", "2,b,e,4,2025-02-02"))
    db.load(csv(IDS, "1,c,d,3,2025-02-01", "2,b,f,4,2025-02-02"), correct=True)
    assert flows() == ["a>b 1", "b>c 2", "b>f 4", "c>d 3"]


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0), (2, 0, 1)])
def test_statements_and_a_list_in_separate_loads_hold_each_transfer_once(db, csv, flows, order):
    files = [
        csv(STATEMENT, "2025-03-14,A,B,-40,a1", "2025-03-14,A,B,-40,a2", "2025-03-15,A,C,9,a3"),
        csv(STATEMENT, *(f"2025-03-17,B,A,40,b{each}" for each in "123"), "2025-03-18,B,D,-7,b4"),
        csv(IDS, "L7,A,B,40,2025-03-14", "L8,B,D,7,2025-03-17"),
    ]

    def in_one_command(chosen):
        read = neoanom.read([files[at] for at in sorted(chosen)])
        return sorted(f"{row.source}>{row.target} {row.amount:g}" for row in read.itertuples())

    for at in order:
        db.load(files[at])
    assert flows() == in_one_command(order) == [*["A>B 40"] * 3, "B>D 7", "C>A 9"]
    assert [db.load(each).added for each in files] == [0, 0, 0]
    db.unload(1)
    assert flows() == in_one_command(order[1:])


def test_an_equal_payment_in_a_later_statement_is_another_transfer(db, csv, cypher):
    db.load(csv(STATEMENT, "2025-03-31,A,B,-40,r1"))
    db.load(csv(STATEMENT, "2025-03-31,B,A,40,s1", "2025-03-31,B,C,-1,s2"))
    assert db.load(csv(STATEMENT, "2025-04-01,B,A,40,s3", "2025-03-31,B,C,-1,s2")).added == 1
    assert db.load(csv(STATEMENT, "2025-03-31,B,C,-1,s4", "2025-03-31,B,C,-1,s2")).added == 1
    assert (
        db.load(csv("Booked,Account,Counterparty,Amount", "2025-03-31 10:00,B,C,-1"), time="Booked").added
        == 0
    )
    assert cypher("MATCH ()-[t]->() RETURN count(t) AS n, count(DISTINCT t.id) AS ids") == [
        {"n": 4, "ids": 4}
    ]


def test_a_statement_that_is_issued_again_with_another_amount_is_a_conflict(db, csv, flows):
    same = ["2025-03-14,A,D,-1,fee", "2025-03-14,A,E,-2,fee"]
    db.load(first := csv(STATEMENT, "2025-03-14,A,B,-40,r1", "2025-03-14,A,C,9,r2", *same))
    again = csv(STATEMENT, "2025-03-14,A,B,-45,r1", "2025-03-14,A,C,8,r2", "2025-03-14,A,D,-3,fee")
    with pytest.raises(InputError, match=r"Transfer r1 .* 40\.0, not 45\.0. Rows in such a conflict: 2"):
        db.load(again)
    assert (db.load(again, correct=True).corrected, db.load(first).added) == (2, 0)
    assert flows() == ["A>B 45", "A>D 1", "A>D 3", "A>E 2", "C>A 8"]
    db.unload(2)
    assert flows() == ["A>B 40", "A>D 1", "A>E 2", "C>A 9"]


def test_two_wallets_with_their_own_ids_show_one_transfer(db, csv):
    header = "id,from,to,amount,date,direction"
    db.load(csv(header, "w5,A,B,40,2025-03-14,OUT"))
    assert db.load(csv(header, "v8,A,B,40,2025-03-15,IN", "v9,B,C,5,2025-03-15,OUT")).total == 2


@pytest.mark.parametrize(
    "later",
    [
        ["T5,a,b,-10,2025-01-05,REVERSAL,T3"],
        ["T5,b,a,10,2025-01-05,REVERSAL,"],
        ["T3,a,b,10,2025-01-03,TRANSFER,", "T5,a,b,-10,2025-01-05,REVERSAL,T3"],
    ],
)
def test_a_later_reversal_cancels_its_stored_original_once(db, csv, cypher, later):
    def ids():
        return cypher("MATCH ()-[t]->() WITH t ORDER BY t.id RETURN collect(t.id) AS ids")[0]["ids"]

    db.load(original := csv(IDS, T1, "T3,a,b,10,2025-01-03", "T6,a,b,10,2025-01-06"))
    assert db.load(csv(TYPED, *later)).cancelled == 1
    db.load(csv(TYPED, *later, "T7,x,y,1,2025-01-07,TRANSFER,"))
    db.load(original)
    db.unload(2)
    assert ids() == ["T1", "T6", "T7"]
    db.unload(3)
    assert ids() == ["T1", "T3", "T6"]


def test_a_reversal_in_a_later_statement_cancels_the_payment(db, csv, flows):
    header = f"{STATEMENT},type"
    db.load(csv(header, "2025-03-14,A,B,-40,r1,payment", "2025-03-15,A,B,40,r2,payment"))
    db.load(csv(header, "2025-04-02,A,B,40,r3,reversal", "2025-04-03,A,C,-1,r4,payment"))
    assert flows() == ["A>C 1", "B>A 40"]


def test_a_reversal_is_named_if_its_original_is_missing_or_the_users_own(db, csv, cypher, flows, caplog):
    reversal = csv(TYPED, "T5,a,b,-10,2025-01-05,REVERSAL,T3")
    db.load(reversal)
    assert "the database has no transfer of that amount: 1" in caplog.text
    cypher("CREATE (:Account {id: 'a'})-[:TRANSFER {id: 'T3', amount: 10}]->(:Account {id: 'b'})")
    db.load(reversal)
    assert "such as T3 of 10.0 from a. They stay: give --correct" in caplog.text
    assert db.load(reversal, correct=True).total == 0
    db.unload(1)
    assert flows() == ["a>b 10"]
