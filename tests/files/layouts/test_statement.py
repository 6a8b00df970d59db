import pytest

import neoanom
from neoanom.errors import InputError
from tests.files.samples import IN_AND_OUT, OWN, PAYEE, PAYER, flows, utc

# Each is the statement of OWN, which receives 1200.25 from PAYER on 14 March and pays 40.50 to PAYEE.
STATEMENTS = {
    "signed": "Date,Amount,Account,Counterparty,Name\n2025-03-14,1200.25,{own},{payer},Alpha\n"
    "2025-03-15,-40.50,{own},{payee},Beta",
    "marks": "Txn ID,Account No,Txn Date,Dr/Cr,Amount,Counterparty Account,Counterparty Name\n"
    "1,{own},2025-03-14,CR,1200.25,{payer},Alpha\n2,{own},2025-03-15,DR,40.50,{payee},Beta",
    "marks as a type": "date,account_id,type,amount,counterparty_id,counterparty_name\n"
    "2025-03-14,{own},credit,1200.25,{payer},Alpha\n2025-03-15,{own},debit,40.50,{payee},Beta",
    "marks and signs": "date,account,direction,amount,counterparty,name\n"
    "2025-03-14,{own},IN,1200.25,{payer},Alpha\n2025-03-15,{own},OUT,-40.50,{payee},Beta",
    "two columns": "Account,Date,Other party account,Other party name,Paid Out,Paid In,Balance\n"
    '{own},14/03/2025,{payer},Alpha,,"1,200.25",1300.25\n{own},15/03/2025,{payee},Beta,40.50,,1259.75',
    "two columns with zeros": "Account,Date,Contra Account,Name,Withdrawals,Deposits\n"
    "{own},14 Mar 2025,{payer},Alpha,0.00,1200.25\n{own},15 Mar 2025,{payee},Beta,40.50,0.00",
    "title rows": "Account holder:,Gamma Ltd\nIBAN:,DE44 9900 0000 0000 0001 01\n\n"
    "Date,Counterparty IBAN,Counterparty Name,Amount,Balance\n14/03/2025,{payer},Alpha,1200.25,1\n"
    "15/03/2025,{payee},Beta,-40.50,2\n\nClosing balance,,,,2",
    "German savings bank": "Auftragskonto;Buchungstag;Valutadatum;Glaeubiger ID;Lastschrift Ursprungsbetrag;"
    "Beguenstigter/Zahlungspflichtiger;Kontonummer/IBAN;BIC (SWIFT-Code);Betrag;Waehrung;Info\n"
    "{own};14.03.25;17.03.25;;;Alpha;{payer};TESTNL2A;1200,25;EUR;Umsatz gebucht\n"
    "{own};15.03.25;17.03.25;X;;Beta;{payee};TESTGB2L;-40,50;EUR;Umsatz gebucht\n"
    "{own};16.03.25;;X;;Beta;{payee};TESTGB2L;-9,00;EUR;Umsatz vorgemerkt",
    "German cooperative": "Bezeichnung Auftragskonto;IBAN Auftragskonto;BIC Auftragskonto;Buchungstag;"
    "Name Zahlungsbeteiligter;IBAN Zahlungsbeteiligter;BIC (SWIFT-Code) Zahlungsbeteiligter;Betrag;Waehrung\n"
    "Giro;{own};TESTDEFF;14.03.2025;Alpha;{payer};X;1200,25;EUR\n"
    "Giro;{own};TESTDEFF;15.03.2025;Beta;{payee};Y;-40,50;EUR",
    "marks without a name": "Konto:;{own}\n\nBuchungstag;Valuta;Empfänger/Zahlungspflichtiger;IBAN;"
    "Währung;Umsatz; \n"
    "14.03.2025;17.03.2025;Alpha;{payer};EUR;1.200,25;H\n15.03.2025;17.03.2025;Beta;{payee};EUR;40,50;S\n\n"
    "01.03.2025;;Anfangssaldo;;EUR;100,00;H",
    "payer and payee by name": "Girokonto;{own}\n\nBuchungsdatum;Status;Zahlungspflichtige*r;"
    "Zahlungsempfänger*in;"
    "Umsatztyp;IBAN;Betrag (€)\n14.03.25;Gebucht;Alpha;Gamma;Eingang;{payer};1.200,25\n"
    "15.03.25;Gebucht;Gamma;Beta;Ausgang;{payee};-40,5\n16.03.25;Vorgemerkt;Gamma;Beta;Ausgang;{payee};-7",
    "Soll and Haben": "IBAN;{own}\nBuchungstag;Wert;Begünstigter / Auftraggeber;IBAN;BIC;Betrag;Soll;"
    "Haben;Währung\n"
    "14.03.2025;17.03.2025;Alpha;{payer};X;;;1.200,25;EUR\n15.03.2025;17.03.2025;Beta;{payee};Y;;-40,50;;"
    "EUR\n"
    "Kontostand;31.03.2025;;;5,00;EUR",
    "Dutch with marks": "Datum,Naam / Omschrijving,Rekening,Tegenrekening,Code,Af Bij,Bedrag (EUR)\n"
    '20250314,Alpha,{own},{payer},OV,Bij,"1200,25"\n20250315,Beta,{own},{payee},GT,Af,"40,50"',
    "Dutch with signs": "IBAN/BBAN;Munt;BIC;Volgnr;Datum;Rentedatum;Bedrag;Saldo na trn;Tegenrekening "
    "IBAN/BBAN;"
    "Naam tegenpartij;BIC tegenpartij;Oorspr bedrag;Oorspr munt\n"
    "{own};EUR;B;1;2025-03-14;2025-03-17;+1200,25;+1,00;{payer};Alpha;X;1300,00;USD\n"
    "{own};EUR;B;2;2025-03-15;2025-03-17;-40,50;+2,00;{payee};Beta;Y;;",
    "French": "Numéro de compte;Date d'opération;Date de valeur;Compte contrepartie;Nom de la "
    "contrepartie;Débit;Crédit\n"
    "{own};14/03/2025;17/03/2025;{payer};Alpha;;1 200,25\n{own};15/03/2025;17/03/2025;{payee};Beta;40,50;",
    "Spanish": "Cuenta: {own}\nFecha valor;Fecha operación;Cuenta contraparte;Nombre;Importe;Saldo\n"
    "17/03/2025;14/03/2025;{payer};Alpha;1.200,25;1\n17/03/2025;15/03/2025;{payee};Beta;-40,50;2",
    "Polish": "Numer rachunku:;{own}\nData transakcji;Dane kontrahenta;Tytuł;Nr rachunku;"
    "Kwota transakcji (waluta rachunku);Waluta\n2025-03-14;Alpha;a;{payer};1200,25;PLN\n"
    "2025-03-15;Beta;b;{payee};-40,50;PLN",
    "Czech": "Datum provedení;Číslo účtu;Název účtu;Číslo protiúčtu;Název protiúčtu;Zaúčtovaná částka;"
    "Měna účtu\n"
    "14.03.2025;{own};Gamma;{payer};Alpha;1 200,25;CZK\n15.03.2025;{own};Gamma;{payee};Beta;-40,50;CZK",
    "Russian": "Дата операции;Счет;Счет контрагента;Наименование контрагента;Приход;Расход\n"
    "14.03.2025;{own};{payer};Alpha;1200,25;\n15.03.2025;{own};{payee};Beta;;40,50",
    "Swedish": "Bokföringsdag;Belopp;Avsändare;Mottagare;Namn;Saldo;Valuta\n"
    "2025-03-14;1200,25;{payer};{own};Alpha;1,00;SEK\n2025-03-15;-40,50;{own};{payee};Beta;2,00;SEK",
}  # fmt: skip


def statement(name):
    return STATEMENTS[name].format(own=OWN, payer=PAYER, payee=PAYEE)


@pytest.mark.parametrize("name", STATEMENTS)
def test_each_row_runs_the_way_that_the_money_went(read, name):
    transfers = read(statement(name))
    assert flows(transfers) == IN_AND_OUT
    assert transfers.time[0] == utc(2025, 3, 14)
    assert (transfers.names[PAYER], transfers.names[PAYEE]) == ("Alpha", "Beta")


def test_the_layout_and_the_owner_are_reported(read):
    transfers = read(statement("title rows"))
    assert f"in.csv is the statement of {OWN}" in transfers.notes[0]
    assert transfers.names[OWN] == "Gamma Ltd"
    assert transfers.files[0].reading["owner"] == OWN


NO_OWNER = "Date,Payee,Account number,Amount (EUR)\n2025-03-14,Alpha,77,5\n2025-03-15,Shop,,-3\n"
FREE_TEXT = "Date,Details,Paid In,Withdrawn,Balance\n2025-03-14,From Alpha,5,,5\n2025-03-15,To Shop,,-3,2\n"


def test_a_statement_without_an_owner_is_refused_until_one_is_named(read):
    with pytest.raises(InputError, match=r"does not say whose.*--owner ACCOUNT"):
        read(NO_OWNER)
    assert flows(read(NO_OWNER, owner="me")) == [("77", "me", 5), ("me", "Shop", 3)]
    both = read(NO_OWNER, NO_OWNER, owner="in.csv=me,in1.csv=you")
    assert [row[0] for row in flows(both)] == ["77", "77", "me", "you"]


def test_a_party_in_free_text_is_refused_with_advice_that_works(read):
    with pytest.raises(InputError, match=r"only in free text \(Details\).*--counterparty Details.*--owner"):
        read(FREE_TEXT)
    transfers = read(FREE_TEXT, owner="me", counterparty="Details")
    assert flows(transfers) == [("From Alpha", "me", 5), ("me", "To Shop", 3)]


def test_amounts_without_a_direction_are_refused_unless_the_balance_shows_it(read):
    content = "account,counterparty,amount,balance,date\nme,a,5,15,2025-03-14\nme,b,3,{},2025-03-15\n"
    assert flows(read(content.format(18))) == [("a", "me", 5), ("b", "me", 3)]
    with pytest.raises(InputError, match="nothing shows which amounts went out"):
        read(content.format(12))
    assert flows(read(content.format(12), outgoing="credit")) == [("me", "a", 5), ("me", "b", 3)]


def test_an_unknown_mark_makes_a_bad_row(read):
    with pytest.raises(InputError, match="line 3: the direction 'X' is neither debit nor credit"):
        read("account,counterparty,amount,Dr/Cr\nme,a,5,D\nme,b,3,X\n")


def test_a_second_owner_in_one_file_is_refused(read):
    first = statement("title rows")
    with pytest.raises(InputError, match=f"statements of both {OWN} and {PAYER}"):
        read(first + "\n\n" + first.replace("DE44 9900 0000 0000 0001 01", PAYER))


def test_a_card_statement_that_may_count_the_debt_is_refused(read):
    content = "account,merchant,amount\nme,Shop,5\nme,Cafe,3\nme,Shop,-1\n"
    with pytest.raises(InputError, match="--outgoing credit if they went out"):
        read(content)
    assert flows(read(content, outgoing="credit")) == [
        ("Shop", "me", 1),
        ("me", "Cafe", 3),
        ("me", "Shop", 5),
    ]


def test_a_bad_cell_does_not_change_the_layout(read):
    with pytest.raises(InputError, match="line 2: the amount 'lots'"):
        read("account,counterparty,Debit Amount,Credit Amount\nme,a,,lots\nme,b,3,\n")


def test_a_late_minus_sign_is_enough(read):
    transfers = read("account,counterparty,amount\n" + "me,a,5\n" * 1200 + "me,b,-3\n")
    assert set(flows(transfers)) == {("a", "me", 5), ("me", "b", 3)}


def test_flags_that_describe_a_list_keep_their_meaning(read):
    content = "account,counterparty,amount\nme,shop,-5\nme,boss,9\n"
    advised = read(content, source="counterparty", target="account", negative="reverse")
    assert flows(advised) == flows(read(content)) == [("boss", "me", 9), ("me", "shop", 5)]
    assert flows(read(content, negative="reverse")) == [("me", "boss", 9), ("shop", "me", 5)]
    assert flows(read(content, layout="transfers")) == [("me", "boss", 9)]


def test_a_plain_account_number_goes_with_its_bank(read):
    content = (
        "Sort code:,11-22-33\nAccount number:,4455\n\nDate,Name,Counterparty Sort Code,Counterparty "
        "Account,Amount\n"
    )
    transfers = read(content + "2025-03-14,Alpha,99-88-77,4455,-5\n")
    assert flows(transfers) == [("11-22-33:4455", "99-88-77:4455", 5)]


@pytest.mark.parametrize(
    ("header", "came_in", "went_out"),
    [("is_debit", "0", "1"), ("IsCredit", "true", "false"), ("借贷标志", "贷", "借"), ("X17", "CR", "DR")],
)
def test_a_direction_given_as_a_flag_or_under_an_unknown_name(tmp_path, header, came_in, went_out):
    text = f"account,counterparty,amount,{header}\nown,payer,700,{came_in}\nown,payee,650,{went_out}\n"
    (path := tmp_path / "statement.csv").write_text(text, "utf-8")
    rows = neoanom.read(path)[["source", "target", "amount"]].values.tolist()
    assert sorted(rows) == [["own", "payee", 650], ["payer", "own", 700]]
