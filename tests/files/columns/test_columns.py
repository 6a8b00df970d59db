import pytest

from neoanom.errors import InputError
from tests.files.samples import rows, utc


@pytest.mark.parametrize(
    ("header", "guess"),
    [
        ("sourceNodeId,targetNodeId,value,time", "sourceNodeId targetNodeId value time"),
        ("step,amount,nameOrig,oldbalanceOrg,nameDest,oldbalanceDest", "nameOrig nameDest amount step"),
        (
            "tran_id,orig_acct,bene_acct,base_amt,tran_timestamp,alert_id",
            "orig_acct bene_acct base_amt tran_timestamp tran_id",
        ),
        (
            "hash,from_address,to_address,value,gas_price,input,block_timestamp",
            "from_address to_address value block_timestamp hash",
        ),
        (
            "sender_name,sender_iban,receiver_name,receiver_iban,fee_amount,amount",
            "sender_iban receiver_iban amount sender_name receiver_name",
        ),
        (
            "originator_bank_id,originator_bank,beneficiary_bank_id,beneficiary_bank,amount_transactions",
            "originator_bank_id beneficiary_bank_id amount_transactions",
        ),
        ("Buchungstag,Auftraggeber,Empfänger,Betrag", "Auftraggeber Empfänger Betrag Buchungstag"),
        ("FROMACCOUNT,TOACCOUNT,AMT,TXNID", "FROMACCOUNT TOACCOUNT AMT TXNID"),
        (
            "debit_account,credit_account,debit,amount,value_date",
            "debit_account credit_account amount value_date",
        ),
        ("from,to,source,target,weight,date_of_birth", "source target weight"),
        ("account_id,counterparty_id,amount", "account_id counterparty_id amount"),
    ],
)
def test_usual_names_are_guessed_and_reported(read, header, guess):
    note = read(f"{header}\n{','.join(map(str, range(header.count(',') + 1)))}\n").notes[0]
    assert [part.split(" = ")[1] for part in note.rstrip(".").split(", ")] == guess.split()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("sender,payer,to,amount\na,b,c,1", {}, "senders may be in sender or payer. Choose with --source"),
        ("from,to,amount_eur,amount_usd\na,b,1,2", {}, "Choose with --amount"),
        ("from,to,fee\na,b,1", {}, "Give --amount, from: from, to, fee"),
        ("a,b,c\nx,y,1", {}, "Give --source and --target and --amount, from: a, b, c"),
        ("x,y,z,1,2,3\nu,v,w,4,5,6", {}, r"from: 1 \('x'\), 2 \('y'\)"),
        ("from,to,value\na,b,1", {"amount": "cost"}, "no column 'cost': give --amount one of from, to"),
        ("acct,acct,value\na,b,1", {"source": "acct"}, "give --source 1 or 2"),
        ("from,to,value\na,b,1", {"source": "to", "target": "2"}, "the same column"),
    ],
)
def test_an_unclear_column_gives_an_error_that_names_the_flag(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_columns_by_name_or_number(read):
    content = "A title\nx,Y 2,z,cost,date,id\n1,a,b,2,soon,7\n"
    transfers = read(content, source="x,y 2", target="3", amount="COST", time="none", id="none")
    assert rows(transfers) == [("1:a", "b", 2)]
    assert transfers.ids.to_pylist() != ["7"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("From Bank,Account,To Bank,Account,Amount\n01,A,02,A,5\n01,,,B,5", [("01:A", "02:A"), (None, "B")]),
        ("account_id;bank_to;account_to;amount\n1;YZ;871;5", [("1", "YZ:871")]),
        ("from_account,to_bank,to_account,amount\n1,YZ,2,5\n2,ST,3,5", [("1", "2"), ("2", "3")]),
        ("from_bic,from_iban,to_bic,to_iban,amount\nX,DE1,Y,DE2,5", [("DE1", "DE2")]),
        ("from,to,amount\n1,2.0,5\n2,,5", [("1", "2"), ("2", None)]),
        ("from,to,amount\n1,2.0,5\n2,2.5,5", [("1", "2.0"), ("2", "2.5")]),
    ],
)
def test_an_account_has_the_same_key_as_sender_and_as_receiver(read, content, expected):
    assert [row[:2] for row in rows(read(content))] == expected


def test_the_amount_paid_goes_with_its_own_currency(read):
    transfers = read(
        "from,to,Amount Received,Receiving Currency,Amount Paid,Payment Currency\na,b,9,Yen,1,Euro"
    )
    assert (transfers.amount[0], transfers.currency) == (1, "EUR")


def test_amounts_in_and_out(read):
    transfers = read("From,To,Value_IN(ETH),Value_OUT(ETH),CurrentValue,TxnFee(ETH)\na,b,0,2,9,1\nb,a,3,,9,1")
    assert (transfers.amount.tolist(), transfers.currency) == ([2, 3], "ETH")


@pytest.mark.parametrize("date", ["2025-03-04", "20250304", "4 March 2025"])
def test_date_and_clock_in_two_columns(read, date):
    assert read(f"Time,Date,from,to,amount\n10:35:19,{date},a,b,1").time[0] == utc(2025, 3, 4, 10, 35, 19)


def test_an_edge_list_needs_no_header(read):
    assert rows(read("1 2 30 7\n2 3 40 8")) == [("1", "2", 30, 7), ("2", "3", 40, 8)]
    numbered = read("7,1,2,0.5\n8,2,3,0.5\n9,3,1,0.5")
    assert rows(numbered) == [("1", "2", 0.5), ("2", "3", 0.5), ("3", "1", 0.5)]


def test_accounts_are_distinguished_from_banks_without_a_header(read):
    pairs = [(0, 1), (1, 2), (2, 3), (3, 4), (14, 10)]
    transfers = read("\n".join(f"B{a % 10},A{a},B{b % 10},A{b},1.5" for a, b in pairs))
    assert rows(transfers)[0] == ("A0", "A1", 1.5)


def test_the_columns_of_a_wide_table_without_a_header_are_guessed_from_their_content(read):
    lines = [f"2022/09/0{day} 10:00,01,A{day},01,A{day + 1},{day}.50,Euro,ACH" for day in range(1, 5)]
    transfers = read("\n".join(["BEGIN ATTEMPT 1", *lines, "END ATTEMPT 1"]))
    assert rows(transfers)[0] == ("A1", "A2", 1.5, utc(2022, 9, 1, 10))
    assert (len(transfers), transfers.currency) == (4, "EUR")


@pytest.mark.parametrize("last", ["Total SA,b,2,", "Total,b,2,", "#1,b,2,", "End,b,2,x"])
def test_an_account_is_not_taken_for_a_total_or_a_comment(read, last):
    assert rows(read(f"from,to,amount,memo\na,b,1,\n{last}"))[1] == (last.split(",")[0], "b", 2)
