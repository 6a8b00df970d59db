import json

import pytest

from neoanom.errors import InputError
from neoanom.files.values.keys import normalise_key
from tests.files.samples import ONE, OWN, PAYEE, PAYER, THREE, TWO, flows, utc

WALLETS = {
    "PayPal": "Date,Time,TimeZone,Name,Type,Status,Currency,Gross,Fee,Net,From Email Address,To Email "
    "Address,"
    'Transaction ID,Reference Txn ID,Balance\n03/14/2025,09:15:00,PDT,A,Payment,Completed,USD,"1,200.00",'
    '-3,1,a,me,1,,1\n'
    "03/15/2025,10:00:00,PDT,B,Payment,Completed,USD,-40.50,0,1,me,b,2,,1\n"
    "03/16/2025,10:00:00,PDT,B,Payment,Denied,USD,-9.00,0,1,me,b,3,,1",
    "PayPal in German": "Datum;Uhrzeit;Zeitzone;Name;Typ;Status;Währung;Brutto;Gebühr;Netto;Absender "
    "E-Mail-Adresse;"
    "Empfänger E-Mail-Adresse;Transaktionscode\n14.03.2025;17:15:00;Europe/Berlin;A;Zahlung;Abgeschlossen;"
    "EUR;1.200,00;0;1;a;me;1\n"
    "15.03.2025;10:00:00;CET;B;Zahlung;Abgeschlossen;EUR;-40,50;0;1;me;b;2\n"
    "16.03.2025;10:00:00;CET;B;Zahlung;Ausstehend;EUR;-9,00;0;1;me;b;3",
    "Venmo": "Account Statement - (@me),,,,,,,,,,\n,ID,Datetime,Type,Status,From,To,Amount (total),"
    "Funding Source,"
    'Destination,Ending Balance\n,,,,,,,,,,$0.00\n,1,2025-03-14T16:15:00,Charge,Complete,me,a,"+ $1,'
    '200.00",,Venmo balance,\n'
    ",2,2025-03-15T10:00:00,Charge,Complete,b,me,- $40.50,Venmo balance,,\n"
    ",3,2025-03-16T10:00:00,Standard Transfer,Issued,,,- $9.00,,Bank,\n,,,,,,,,,,$5.00",
    "Wise": "ID,Status,Direction,Created on,Source fee amount,Source fee currency,Source name,Source "
    "amount (after fees),"
    "Source currency,Target name,Target amount (after fees),Target currency\n"
    "T-1,COMPLETED,IN,2025-03-14 16:15:00,4,USD,a,1200.00,USD,me,1200.00,USD\n"
    "T-2,COMPLETED,OUT,2025-03-15 10:00:00,4,USD,me,40.50,USD,b,37.00,EUR\n"
    "T-3,REFUNDED,OUT,2025-03-16 10:00:00,4,USD,me,9.00,USD,b,9.00,USD",
}  # fmt: skip


@pytest.mark.parametrize("name", WALLETS)
def test_a_wallet_gives_its_completed_payments_from_payer_to_payee(read, name):
    transfers = read(WALLETS[name])
    assert flows(transfers) == [("a", "me", 1200), ("me", "b", 40.5)]
    assert transfers.time[0] == utc(2025, 3, 14, 16, 15)
    assert transfers.files[0].reading["layout"] == "wallet"


@pytest.mark.parametrize("bank", ["ABA", "Routing Number", "Sort Code", "BLZ", "Bankleitzahl", "IFSC", "BSB"])
def test_equal_numbers_at_different_banks_stay_apart(read, bank):
    header = f"Originator {bank},Originator Account,Beneficiary {bank},Beneficiary Account,Amount"
    assert flows(read(f"{header}\n01,7,02,7,5\nX,{OWN},02,7,6")) == [("01:7", "02:7", 5), (OWN, "02:7", 6)]


@pytest.mark.parametrize(
    ("written", "key"),
    [
        ("de44 9900 0000 0000 0001 01", OWN),
        ("NL11-TEST-0000-0002-02", PAYER),
        ("GB22\u00a0TEST 9900 0000 0003 03", PAYEE),
        (ONE.upper(), ONE),
        ("BC1QW508D6QEJXTDG4Y5R3ZARVARY0C5XW7KV8F3T4", "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4"),
        *(
            (key, key)
            for key in (
                "TQn9Y2khEsLJW1ChVWFMSMeRDow5KcbLSE",
                "ad12cafe0123456789abcdef",
                "no12 Main Street A",
            )
        ),
    ],
)
def test_an_account_has_one_spelling(read, written, key):
    assert normalise_key(written) == key
    transfers = read(f"from,to,amount\n{written},b,1\nb,{key},2")
    assert flows(transfers) == sorted([(key, "b", 1), ("b", key, 2)])
    assert transfers.ids == read(f"from,to,amount\n{key},b,1\nb,{key},2").ids


def test_a_mostly_empty_column_is_not_the_amount(read):
    content = (
        "From,To,TokenValue,USDValueDayOfTx,TokenSymbol\na,b,7.5,N/A,QQQ\nb,c,6.5,N/A,QQQ\nc,a,5.5,$1.25,QQQ"
    )
    transfers = read(content)
    assert (transfers.amount.tolist(), transfers.currency) == ([7.5, 6.5, 5.5], "QQQ")


def test_internal_transactions_ignore_their_parent(read):
    header = (
        "Txhash,ParentTxFrom,ParentTxTo,ParentTxETH_Value,From,TxTo,Value_IN(ETH),Value_OUT(ETH),"
        "Status,ErrCode"
    )
    transfers = read(
        f"{header}\n1,{THREE},{ONE},9,{ONE},{TWO},2.5,0,0,\n2,{THREE},{ONE},9,{ONE},{TWO},1,0,1,Out of gas"
    )
    assert flows(transfers) == [(ONE, TWO, 2.5)]


def test_a_value_date_is_no_currency(read):
    german = read(
        "Buchungstag;Valuta;Auftraggeber;Empfänger;Betrag;Währung\n14.03.2025;17.03.2025;a;b;1,50;EUR"
    )
    assert (german.currency, german.time[0]) == ("EUR", utc(2025, 3, 14))
    assert read("Datum;Valuta;Van;Naar;Bedrag\n14-03-2025;USD;a;b;1,50").currency == "USD"


@pytest.mark.parametrize(
    ("time", "zone", "hour"),
    [
        ("2025-07-14 10:00", "EDT", 14),
        ("2025-07-14 10:00", "Europe/London", 9),
        ("2025-07-14 10:00:00", "+02:00", 8),
        ("14.07.2025 10:00", "UTC-3", 13),
        ("2025-07-14 10:00", "", 10),
        ("2025-07-14T10:00:00+01:00", "EDT", 9),
        ("1752487200", "EDT", 10),
    ],
)
def test_a_zone_applies_to_the_times_that_name_none(read, time, zone, hour):
    content = f"from,to,amount,time,time_zone\na,b,1,{time},{zone}"
    assert read(content).time[0] == read(content, time_zone=zone or "none").time[0] == utc(2025, 7, 14, hour)


@pytest.mark.parametrize("date", ["2025-07-14", "45852", "2025-07-14 00:00:00"])
def test_a_date_a_clock_and_a_zone_in_three_columns(read, date):
    assert read(f"Date,Time,TimeZone,from,to,amount\n{date},22:30,PDT,a,b,1").time[0] == utc(
        2025, 7, 15, 5, 30
    )


def test_amounts_in_a_debit_and_a_credit_column(read):
    content = "from,to,Debit Amount,Credit Amount\na,b,5,\nc,a,,7"
    assert flows(read(content)) == [("a", "b", 5), ("c", "a", 7)]


def test_an_ambiguous_zone_is_refused(read):
    content = "from,to,amount,time,tz\na,b,1,2025-07-14 10:00,IST"
    with pytest.raises(InputError, match=r"time zone 'IST'.*--time-zone"):
        read(content)
    assert read(content, time_zone="Asia/Kolkata").time[0] == utc(2025, 7, 14, 4, 30)


def test_names_do_not_depend_on_the_order_of_rows(read):
    lines = ["1,Zeta,2,Beta,5", "1,Zeta,2,Alpha,5", "1,Eta,2,,5"]
    for order in (lines, lines[::-1]):
        transfers = read("\n".join(["from_account,from_name,to_account,to_name,amount", *order]))
        assert transfers.names == {"1": "Zeta", "2": "Alpha"}


@pytest.mark.parametrize("wrapper", ['{"status": "1", "result": [\n%s]}', '{"data": {"items": [%s\n]}}'])
def test_records_inside_an_object(read, wrapper):
    records = ",\n".join(json.dumps({"from": "a", "to": "b", "value": value}) for value in (1, 2))
    assert flows(read(wrapper % records)) == [("a", "b", 1), ("a", "b", 2)]
