import pytest

import neoanom
from neoanom.errors import InputError
from tests.files.samples import ONE, TWO, flows


@pytest.mark.parametrize(
    ("column", "happened", "did_not", "reason"),
    [
        ("Status", "", "Error(0)", "failed"),
        ("Status", "Error(1)", "Error(0)", "failed"),
        ("payment_status", "SETTLED", "Rejected", "failed"),
        ("State", "COMPLETED", "PENDING", "pending"),
        ("Status", "ausgeführt", "nicht ausgeführt", "failed"),
        ("Estado", "Completado", "Pendiente", "pending"),
        ("Result", "SUCCESS", "OUT_OF_ENERGY", "failed"),
        ("status", "Completed", "Reversed", "reversed"),
        ("status", "1", "0", "failed"),
        ("isError", "0", "1", "failed"),
        ("failed", "0", "1", "failed"),
        ("receipt_status", "1", "0", "failed"),
        ("txreceipt_status", "", "0", "failed"),
        ("success", "true", "false", "failed"),
        ("error", "", "Out of gas", "failed"),
        ("call_type", "call", "delegatecall", "no_movement"),
    ],
)
def test_what_did_not_happen_is_left_out_and_counted(read, column, happened, did_not, reason):
    content = f"from,to,amount,{column}\n{ONE},{TWO},1,{happened}\n{ONE},{TWO},2,{did_not}"
    transfers = read(content)
    assert (flows(transfers), transfers.left_out) == ([(ONE, TWO, 1)], {reason: 1})
    assert transfers.warnings[0].startswith("Transfers left out: 1 ")
    assert len(read(content, status="none")) == 2


def test_an_unknown_status_is_pointed_out(read):
    content = "from,to,amount,status\na,b,1,S1\na,b,2,S9"
    assert "'S1', 'S9' are scored" in read(content).warnings[0]
    assert flows(read(content, completed="s1")) == [("a", "b", 1)]


def test_a_file_in_which_nothing_happened_is_refused(read):
    with pytest.raises(InputError, match=r"no transfer that took place.*1 that failed"):
        read("from,to,amount,status\na,b,1,failed")


def test_mints_and_burns_are_left_out(read):
    transfers = read(f"from,to,amount\n0x{'0' * 40},{ONE},1\n{ONE},{TWO},2\n{TWO},0x{'0' * 36}dEaD,3")
    assert (flows(transfers), transfers.left_out) == ([(ONE, TWO, 2)], {"mint_or_burn": 2})
    assert transfers.accounts.to_pylist() == [ONE, TWO]


HEAD = "id,date,from,to,amount,type,original_transaction_id\n"
TWINS = "1,2025-03-14,a,b,5,transfer,\n2,2025-03-15,a,b,5,transfer,\n"


@pytest.mark.parametrize(
    ("third", "left"),
    [
        ("a,b,-5,REVERSAL,1", ["2"]),
        ("b,a,5,Storno,1", ["2"]),
        ("b,a,5,,1", ["2"]),
        ("b,a,5,reversal,", ["1"]),
        ("b,a,5,reversal,9", ["1", "2"]),
        ("b,a,2,reversal,1", ["1", "2", "3"]),
        ("b,a,5,refund,1", ["1", "2", "3"]),
        ("b,c,5,transfer,1", ["1", "2", "3"]),
    ],
)
def test_a_reversal_cancels_its_original(read, third, left):
    row = f"3,2025-03-16,{third}\n"
    assert read(HEAD + TWINS + row).ids.to_pylist() == left
    assert sorted(read(HEAD + row, HEAD + TWINS).ids.to_pylist()) == left


def statement(owner, *rows):
    lines = (
        f"{owner}{number},2025-03-{day},{owner},{other},{amount}"
        for number, (day, other, amount) in enumerate(rows)
    )
    return "\n".join(["id,date,account,counterparty,amount", *lines]) + "\n"


def test_a_transfer_in_two_statements_counts_once_and_twins_stay_two(read):
    sender = statement("a", (14, "b", -5), (14, "b", -5), (15, "c", 7))
    receiver = statement("b", (14, "a", 5), (14, "a", 5), (16, "c", -9))
    for files in ([sender, receiver], [receiver, sender], [sender + receiver], [sender, receiver, sender]):
        assert flows(read(*files)) == [("a", "b", 5), ("a", "b", 5), ("b", "c", 9), ("c", "a", 7)]
    one, other = read(sender), read(receiver)
    assert one.ids[:2] == other.ids[:2]
    assert (one.references[0].as_py(), one.seen_by.tolist(), one.has_own_id.any()) == (
        "a0",
        [-1, -1, 1],
        False,
    )


@pytest.mark.parametrize(("day", "count"), [(17, 1), (24, 2)])
def test_the_receiving_bank_may_book_a_few_days_later(read, day, count):
    transfers = read(statement("b", (day, "a", 5), (25, "c", -1)), statement("a", (14, "b", -5)))
    assert flows(transfers).count(("a", "b", 5)) == count


def test_a_statement_with_only_receipts_is_recognised_beside_another(read):
    receipts = statement("b", (14, "a", 5), (15, "c", 2))
    assert flows(read(receipts, statement("a", (14, "b", -5)))) == [("a", "b", 5), ("c", "b", 2)]
    assert "--layout statement" in read(receipts).notes[-1]


def test_a_payment_in_a_list_and_in_a_statement_counts_once(read):
    transfers = read(statement("a", (14, "b", -5)), "from,to,amount,date\na,b,5,2025-03-14")
    assert (flows(transfers), transfers.left_out) == ([("a", "b", 5)], {"repeated": 1})


def test_a_reversal_finds_its_original_in_a_column_of_any_name(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "ref,payer,payee,amount,kind,related_ref\n"
        "R1,a,b,30,payment,\nR2,a,c,30,payment,\nR3,b,a,30,reversal,R1\n"
    )
    assert neoanom.read(path)[["source", "target", "id"]].values.tolist() == [["a", "c", "R2"]]
