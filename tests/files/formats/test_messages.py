import json

import pytest

from neoanom.errors import InputError
from neoanom.files import limits
from tests.files.samples import IN_AND_OUT, OWN, PAYEE, PAYER, flows, utc


def detail(role, iban, amount=""):
    party = (
        f"<{role}><Pty><Nm>Firm {iban[:2]}</Nm></Pty></{role}><{role}Acct><Id><IBAN>{iban}</IBAN></Id>"
        f"</{role}Acct>"
    )
    amount = amount and f'<AmtDtls><TxAmt><Amt Ccy="EUR">{amount}</Amt></TxAmt></AmtDtls>'
    return f"<TxDtls>{amount}<RltdPties>{party}</RltdPties></TxDtls>"


def entry(amount, mark, details, extra="<Sts><Cd>BOOK</Cd></Sts>"):
    return (
        f'<Ntry><Amt Ccy="EUR">{amount}</Amt><CdtDbtInd>{mark}</CdtDbtInd>{extra}'
        f"<BookgDt><Dt>2025-03-14</Dt></BookgDt><NtryDtls>{details}</NtryDtls></Ntry>"
    )


def camt(*entries, message="BkToCstmrStmt", part="Stmt"):
    account = f"<Acct><Id><IBAN>{OWN}</IBAN></Id></Acct>"
    return (
        '<?xml version="1.0"?>\n<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.08">'
        f"<{message}><{part}>{account}{''.join(entries)}</{part}></{message}></Document>"
    )


def payment(payer, payee, amount):
    ends = (
        f"<{role}><Nm>Firm {iban[:2]}</Nm></{role}><{role}Acct><Id><IBAN>{iban}</IBAN></Id></{role}Acct>"
        for role, iban in (("Dbtr", payer), ("Cdtr", payee))
    )
    return f'<CdtTrfTxInf><IntrBkSttlmAmt Ccy="EUR">{amount}</IntrBkSttlmAmt>{"".join(ends)}</CdtTrfTxInf>'


def mt940(*lines, closing="1159,75"):
    return "\r\n".join(
        [":20:S1", f":25:{OWN}EUR", ":28C:1", ":60F:C250313EUR0,00", *lines, f":62F:C250314EUR{closing}", "-"]
    )


def ofx(*entries):
    return (
        f"OFXHEADER:100\n\n<OFX><STMTRS><CURDEF>EUR<BANKACCTFROM><BANKID>1<ACCTID>{OWN}</BANKACCTFROM>"
        + "".join(f"<STMTTRN>{each}</STMTTRN>" for each in entries)
        + "</STMTRS></OFX>"
    )


def entity(id, schema, **properties):
    return json.dumps(
        {"id": id, "schema": schema, "properties": {key: [value] for key, value in properties.items()}}
    )


ENTRIES = entry("1200.25", "CRDT", detail("Dbtr", PAYER)), entry("40.50", "DBIT", detail("Cdtr", PAYEE))
CREDIT, DEBIT = ":61:2503170314C1200,25NTRFNONREF", ":61:250314D40,50NTRFNONREF"
MESSAGES = {
    "camt.052": camt(*ENTRIES, message="BkToCstmrAcctRpt", part="Rpt"),
    "camt.053": camt(*ENTRIES, entry("9", "DBIT", detail("Cdtr", PAYEE), "<Sts>PDNG</Sts>")),
    "camt.054": camt(*ENTRIES, message="BkToCstmrDbtCdtNtfctn", part="Ntfctn").encode("utf-16"),
    "pacs.008": "<Document><FIToFICstmrCdtTrf><GrpHdr><IntrBkSttlmDt>2025-03-14</IntrBkSttlmDt></GrpHdr>"
    f"{payment(PAYER, OWN, '1200.25')}{payment(OWN, PAYEE, '40.50')}</FIToFICstmrCdtTrf></Document>",
    "MT940 with numbered parts": mt940(
        CREDIT,
        f":86:166?00X?30TESTNL2A?31{PAYER[:9]}",
        f"{PAYER[9:]}?32Firm?33 NL",
        DEBIT,
        f":86:177?31{PAYEE}",
    ),
    "MT940 with code words": "{1:F01}{4:\r\n"
    + mt940(CREDIT, f":86:/CNTP/{PAYER}/B/Firm NL///", DEBIT, f":86:/IBAN/{PAYEE}/"),
    "MT940 with the account below": ":940:\n"
    + mt940(CREDIT, PAYER, ":86:/ORDP//NAME/Firm NL/REMI/x", DEBIT, PAYEE),
    "OFX": ofx(
        f"<DTPOSTED>20250313190000[-5:EST]<TRNAMT>1200.25<NAME>Firm NL<BANKACCTTO><ACCTID>"
        f"{PAYER}</BANKACCTTO>",
        f"<DTPOSTED>20250314</DTPOSTED><MEMO><TRNAMT>-40.50</TRNAMT><NAME>{PAYEE}</NAME>",
    ),
    "FollowTheMoney": "\n".join(
        [
            entity(
                "1",
                "Payment",
                payer="p",
                payerAccount=PAYER,
                beneficiary=OWN,
                amount="1200.25",
                currency="EUR",
                date="2025-03-14",
            ),
            entity("2", "Payment", payer=OWN, beneficiary=PAYEE, amountEur="40.5", date="2025-03-14"),
            entity("p", "Company", name="Firm NL"),
        ]
    ),
}


@pytest.mark.parametrize("name", MESSAGES)
def test_each_format_gives_its_booked_transfers(read, name):
    transfers = read(MESSAGES[name])
    assert flows(transfers) == IN_AND_OUT
    assert (set(transfers.time), transfers.currency) == ({utc(2025, 3, 14)}, "EUR")
    assert (transfers.files[0].reading["format"], transfers.names[PAYER]) == (name.split()[0], "Firm NL")


def test_the_same_transfers_in_several_formats_count_once(read):
    assert flows(read(*(MESSAGES[name] for name in ("camt.053", "OFX", "pacs.008")))) == IN_AND_OUT


def test_a_batch_gives_one_transfer_for_each_transaction(read):
    details = detail("Cdtr", PAYEE, "30") + detail("Cdtr", PAYER, "20")
    assert flows(read(camt(entry("50", "DBIT", details)))) == [(OWN, PAYEE, 30), (OWN, PAYER, 20)]
    assert "do not add up" in read(camt(entry("51", "DBIT", details))).warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        camt(*ENTRIES, entry("40.50", "CRDT", detail("Cdtr", PAYEE), "<RvslInd>true</RvslInd>")),
        mt940(CREDIT, PAYER, DEBIT, PAYEE, ":61:250314RD40,50NTRFNONREF", PAYEE, closing="1200,25"),
        ofx(
            f"<TRNAMT>1200.25<NAME>{PAYER}",
            f"<TRNAMT>-40.50<FITID>7<NAME>{PAYEE}",
            "<TRNAMT>-40.50<FITID>8<CORRECTFITID>7<CORRECTACTION>DELETE",
        ),
    ],
    ids=["camt", "MT940", "OFX"],
)
def test_a_reversal_cancels_its_original(read, content):
    assert flows(read(content)) == IN_AND_OUT[1:]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE d [<!ENTITY a "aa">]><Document>&a;</Document>', "has a DOCTYPE"),
        ('<?xml version="1.0"?><!DOCTYPE d SYSTEM "other.dtd"><Document/>', "has a DOCTYPE"),
        (ofx('<!ENTITY a "aa">'), "has a DOCTYPE"),
        (camt("<a>" * 100_000), "nested deeper than the limit"),
        (ofx("<A>" * 100_000 + "</A>"), "nested deeper than the limit"),
        ('{"a":' * 100_000, "nested deeper"),
        (camt(f"<Nm>{'x' * 2**21}</Nm>"), "field longer than the limit"),
        (ofx(f"<NAME>{'x' * 2**21}"), "field longer than the limit"),
        (mt940(DEBIT, ":86:" + "xxxxxxx\n" * 2**18), "field longer than the limit"),
        (
            'from,to,amount,memo\na,b,1,"' + "xxxxxxx\n" * 2**18 + '"\na,b,1,x',
            "line 2: a quoted field is too long.* Nothing",
        ),
        (camt(*ENTRIES)[:-30], "not sound XML"),
        (ofx("<TRNAMT>1")[:-9], "cut short"),
        (mt940(DEBIT)[:-30], "ends before its closing balance"),
        (mt940(":61:nonsense"), "damaged MT940"),
        (mt940(DEBIT, ":86:Paid to a shop"), "only in free text"),
        (camt(), "has no transfers"),
        ("<Document><CstmrCdtTrfInitn/></Document>", "XML of the kind 'CstmrCdtTrfInitn'"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_message_has_a_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MESSAGE_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        read(MESSAGES["camt.053"])
