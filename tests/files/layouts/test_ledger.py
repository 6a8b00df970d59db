import pytest

from neoanom.errors import InputError
from tests.files.samples import flows

HEAD = "transaction_id,account_id,amount\n"


@pytest.mark.parametrize(
    "content",
    [
        HEAD + "J1,a,-30\nJ1,b,30\nJ2,b,-20\nJ2,c,20",
        HEAD + "J1,a,-30\nJ2,b,-20\nJ1,b,30\nJ2,c,20",
        "id,Journal No,Account,Debit,Credit\n1,7,a,30,\n2,7,b,,30\n3,8,c,,20\n4,8,b,20,",
        "entry_id,transaction_id,account,direction,amount\n1,x,a,debit,30\n2,x,b,credit,30\n3,y,b,debit,20\n4,y,c,credit,20",
        "Belegnummer;Konto;Soll;Haben\n1;a;30,00;\n1;b;;30,00\n2;b;20,00;\n2;c;;20,00",
        "txnidx,description,account,amount,credit,debit\n1,x,a,-30,30,\n1,x,b,30,,30\n2,y,b,-20,20,\n2,y,c,20,,20",
    ],
)
def test_legs_are_paired_by_their_entry(read, content):
    transfers = read(content)
    assert flows(transfers) == [("a", "b", 30), ("b", "c", 20)]
    assert "double-entry ledger" in transfers.notes[0]
    assert flows(read(content, outgoing="credit")) == [("b", "a", 30), ("c", "b", 20)]


def test_entries_of_more_than_two_legs(read):
    assert flows(read(HEAD + "1,a,-10.1\n1,b,10\n1,fees,0.1")) == [("a", "b", 10), ("a", "fees", 0.1)]
    shared = read(HEAD + "1,a,-30\n1,b,-10\n1,c,20\n1,d,20")
    assert flows(shared) == [("a", "c", 15), ("a", "d", 15), ("b", "c", 5), ("b", "d", 5)]
    assert "shared in proportion" in shared.notes[-1]


def test_an_entry_that_does_not_balance_is_bad(read):
    content = HEAD + "1,a,-5\n1,b,5\n2,a,-5\n2,c,4"
    with pytest.raises(InputError, match="line 4: the legs of entry '2' do not add up to zero"):
        read(content)
    assert flows(read(content, skip_bad=True)) == [("a", "b", 5)]


def test_legs_may_lie_far_apart(read):
    legs = [
        f"{entry},{account},{amount}" for account, amount in (("a", -1), ("b", 1)) for entry in range(1100)
    ]
    assert flows(read(HEAD + "\n".join(legs))) == [("a", "b", 1)] * 1100


def test_flags_name_the_columns(read):
    content = "k,who,amount\n1,a,-5\n1,b,5"
    with pytest.raises(InputError, match="Give --owner"):
        read(content, layout="ledger")
    assert flows(read(content, entry="k", owner="who")) == [("a", "b", 5)]
