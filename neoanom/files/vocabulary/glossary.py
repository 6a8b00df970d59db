"""Translate a column's name into a few standard English words, so that layouts need know only those.

`Naam tegenpartij` becomes `name counterparty`, and `Paid Out` becomes `debit`. To teach neoanom another
language or synonym, add its words here. They are written in lower case, and accents do not matter.
"""

import re
from functools import lru_cache

from neoanom.files.vocabulary.column_names import fold_text, split_words

_SYNONYMS = {
    # Parties
    "from": "source src sender sending orig origin originator originating payer payor debtor dbtr "
    "remitter ordering von absender auftraggeber zahler zahlungspflichtiger zahlungspflichtige emetteur "
    "expediteur debiteur payeur origen origem ordenante remitente remetente emisor pagador mittente "
    "ordinante afzender opdrachtgever betaler avsandare afsender avsender fran fra maksaja nadawca "
    "nadawcy zleceniodawca zrodlowy odesilatel odesilatele platce gonderen отправитель отправителя "
    "плательщик плательщика 付款方 付款人",
    "to": "target tgt dst dest destination receiver receiving recipient beneficiary bene benef payee "
    "creditor cdtr an empfanger empfaenger zahlungsempfanger begunstigter beguenstigter beneficiaire "
    "destinataire crediteur destino destinatario beneficiario receptor favorecido naar ontvanger "
    "begunstigde mottagare modtager mottaker till til saaja saajan odbiorca odbiorcy docelowy prijemce "
    "alici получатель получателя 收款方 收款人",
    "counterparty": "counterpart counter contra cpty partner partners opposing offset other gegen "
    "gegenpartei zahlungsbeteiligter tegenpartij tegen contrepartie tiers contraparte contrapartida "
    "controparte motpart modpart kontrahent kontrahenta protistrana protistrany ellenoldali karsi "
    "контрагент контрагента 对方 交易对方",
    "counterparty account": "protiucet protiuctu motkonto modkonto ellenszamla",
    "merchant": "vendor handler haendler commercant comercio esercente obchodnika",
    "own": "my our eigen eigenes eigene local",
    "own account": "auftragskonto",
    "holder": "owner customer cust client user member inhaber kunde kunden houder titulaire titular "
    "intestatario titolare własciciel klient majitel",
    "account": "accounts acct acc accnt wallet konto konta kto girokonto rekening compte cuenta conta "
    "conto tili rachunek rachunku ucet uctu szamla hesap cont bban счет счета рахунок 账号 账户",
    "name": "nm names nametag naam nom nombre nome namn navn nimi nazwa nazev neve "
    "имя наименование 户名 名称",
    "bank": "bic swift aba rtn routing blz bankleitzahl bsb ifsc sortcode transit clearing banque banco "
    "banca banky banku банк бик",
    "number": "no nr num nummer numero numer cislo szam номер",
    # Money
    "amount": "amt quant gross brutto bruto brut lordo betrag umsatz montant importe monto valor importo "
    "bedrag kwota belopp beløb beløp maara summa suma castka objem osszeg tutar сумма сума 金额",
    "debit": "dr debits withdrawal withdrawals withdrawn outflow outgoing soll belastung lastschrift "
    "ausgang af afschrijving debet debito cargo cargos retiro retiros addebiti addebito uscite uscita "
    "dare saida uttag ut obciazenia obciazenie borc дебет расход списание 支出",
    "credit": "cr credits deposit deposits inflow incoming lodgement haben gutschrift eingang bij "
    "bijschrijving kredit credito abono abonos accrediti accredito entrate entrata avere entrada "
    "insattning inn uznania uznanie alacak кредит приход зачисление 收入",
    "direction": "flow sens richtung richting riktning indicator ind sign side kennzeichen",
    "balance": "bal saldo solde kontostand guthaben zustatek egyenleg bakiye остаток 余额",
    "fee": "fees gebuhr gebuhren frais comision commissione tarifa kosten poplatek",
    "currency": "ccy wahrung waehrung whg devise moneda moeda divisa valuta valuutta munt muntsoort "
    "munteenheid waluta mena penznem commodity валюта 币种",
    "decimals": "decimal divisor",
    # Times
    "date": "datum tag fecha data dato dag paiva datums tarih tarihi дата 日期",
    "time": "uhrzeit zeit heure hora ora orario tijd tid czas godzina cas время 时间",
    "booking": "posting post buchungs buchung boekings boek comptable comptabilisation contable contabile "
    "bokforings bokførings kirjaus ksiegowania zauctovani",
    "value": "wertstellung wertstellungs wert valeur rente",
    "zone": "timezone tz zeitzone tijdzone fuseau fuso",
    # The rest of a row
    "transaction": "transactions trans tran txn tx trx transaktion transaktions transactie operation "
    "operacion operazione operacao transaccion transazione transacao transakcji operacji transakce "
    "verrichting операции 交易",
    "id": "idx uuid",
    "code": "kod codigo codice",
    "symbol": "abbr",
    "entry": "journal voucher beleg ecriture asiento boekstuk verifikation",
    "reference": "ref referenz referentie referencia riferimento",
    "original": "ursprungs ursprung oorspr oorspronkelijk puvodni",
    "related": "linked zugehoriger",
    "reversal": "reverses reversed reversing storno",
    "status": "sts statut etat estado stato staat stav tila situacao статус 状态",
    "type": "typ art kind tipo soort action",
    "error": "err errors errcode",
    "description": "desc rubrik details detail narrative narration particulars memo text remarks purpose "
    "buchungstext verwendungszweck beschreibung avisierungstext omschrijving mededeling mededelingen "
    "libelle concepto descripcion descrizione causale descricao historico beskrivning tekst viesti opis "
    "tytuł popis aciklama описание назначение 摘要",
    # Words that add nothing
    "": "of the de du des der del della di da do la le l d r v van s dane bevat",
}
"""Each standard word or phrase, and the words that mean the same."""
_PHRASES = {
    "debit": "paid out|money out|ut fra konto",
    "credit": "paid in|money in|inn pa konto",
    "debit credit": "d c|c d|s h|dc|drcr|crdr|cdt dbt|in out|收 支",
    "counterparty": "counter party|other party|third party",
    "bank": "sort code",
    "account": "a c|e mail address|email address|e mail adresse|adresse email|correo electronico"
    "|indirizzo email"
    "|email|mobile number",
    "to": "zahlungsempfanger in|empfanger in",
    "value date": "valutadatum|valuta date|valuta datum|fecha valor|data valor|data valuta|data waluty",
    "zone": "time zone|fuseau horaire|zona horaria|fuso orario|fuso horario|utc offset",
    "transaction id": "transaktionscode|transactiereferentie|receipt no|signature",
    "type": "umsatzart|umsatztyp",
    "amount": "amount total|amount token id|tokens transferred|avant commission",
    "from account": "de l adresse email|van e mailadres",
    "to account": "a l adresse email|naar e mailadres",
    "formatted": "amount with sym",
    "": "after fees|waluta rachunku",
}
"""The same for phrases, which are separated by bars and are replaced first."""
_SYMBOLS = str.maketrans({"€": " EUR ", "£": " GBP "})
_ENGLISH = {fold_text(word): standard for standard, text in _SYNONYMS.items() for word in text.split()}
_ENGLISH |= {word: word for word in (*" ".join(_SYNONYMS).split(), "iban", "token")}
_PHRASE_MEANINGS = {phrase: standard for standard, text in _PHRASES.items() for phrase in text.split("|")}
_PHRASE = re.compile(rf"\b({'|'.join(sorted(_PHRASE_MEANINGS, key=len, reverse=True))})\b")
_MAX_COMPOUND_PARTS = 3
"""A compound such as `Gegenkontonummer` has at most this many parts."""
_MIN_PART_BYTES = 3
"""Shorter parts, such as `an` and `no`, would be found inside unrelated words. A Chinese character has 3."""


@lru_cache(maxsize=8192)
def in_english(name: str) -> str:
    """A column's name in the standard words. Words that are not in the glossary stay as they are."""
    text = _PHRASE.sub(
        lambda found: _PHRASE_MEANINGS[found[0]], " ".join(split_words(name.translate(_SYMBOLS)))
    )
    return " ".join(" ".join(_translate(word, _MAX_COMPOUND_PARTS) or word for word in text.split()).split())


def _translate(word: str, parts: int) -> str | None:
    """The meaning of a word that consists of at most `parts` known words, or else None."""
    if word in _ENGLISH:
        return _ENGLISH[word] or " "
    for cut in range(len(word) - 1, 0, -1) if parts > 1 else ():
        head, tail = word[:cut], word[cut:]
        long_enough = len(head.encode()) >= _MIN_PART_BYTES and (
            len(tail.encode()) >= _MIN_PART_BYTES or tail in ("nr", "id")
        )
        if long_enough and _ENGLISH.get(head) and (rest := _translate(tail, parts - 1)):
            return f"{_ENGLISH[head]} {rest}"
    return None
