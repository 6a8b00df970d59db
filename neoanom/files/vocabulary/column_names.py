"""What the name of a column says that it holds."""

import re
import unicodedata
from functools import lru_cache

from neoanom.files.vocabulary.currency_names import is_currency_code


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SIDES = {
    "source": _set(
        "source src from sender sending send orig origin originator originating payer payor debtor dbtr "
        "remitter ordering debit debited input von absender auftraggeber zahler emetteur expediteur debiteur "
        "origen origem ordenante remitente emisor pagador mittente ordinante van"
    ),
    "target": _set(
        "target tgt dst dest destination to receiver receiving recv recipient beneficiary bene benef payee "
        "creditor cdtr credit credited output counterparty an nach empfanger empfaenger zahlungsempfanger "
        "begunstigter beneficiaire destinataire crediteur destino destinatario beneficiario receptor naar"
    ),
}
_ACCOUNT = _set(
    "account accounts acct acc accnt iban address addr wallet konto kontonummer compte cuenta conta"
)
_KEY = _set("id ids no nr num number key code identifier ref hash")
_PARTY = _set("node vertex user customer cust client entity party member company")
_BANK = _set("bank bic swift routing sort blz institution banque banco")
_TRANSFER = _set("transaction transactions trans tran txn tx trx transfer payment order edge")
_AMOUNT = _set("amount amounts amt betrag umsatz montant importe monto valor importo bedrag kwota belopp")
_VAGUE_AMOUNT = _set("value weight sum total quantity qty volume")
_NO_AMOUNT = _set(
    "fee fees charge commission balance date time currency ccy gas tax vat rate count price current "
    "historical limit type id flag avg mean min max"
)
_PAID, _RECEIVED = (
    _set("paid sent payment instructed") | _SIDES["source"],
    _set("received") | _SIDES["target"],
)
_CURRENCY = _set("currency ccy curr cur wahrung waehrung devise moneda moeda divisa valuta asset coin symbol")
_MOMENT = _set("timestamp datetime time ts unixtime epoch when zeitpunkt zeit uhrzeit heure hora")
_DAY = _set("date dt day step datum buchungstag buchungsdatum fecha created booked executed posted period")
_NO_TIME = _set("birth dob open opened opening expiry expiration updated modified zone since week of")
_LABEL = _set(
    "label labels fraud laundering sar anomaly anomalous planted illicit suspicious phishing class flag"
)
_MISC = _set("score rank rate")


def folded(text: str) -> str:
    """Text in lower case, without accents."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return unicodedata.normalize("NFC", plain).casefold()


@lru_cache(maxsize=8192)
def words(name: str) -> tuple[str, ...]:
    """The words of `sourceNodeId`, `From Bank` or `TOACCOUNT`, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:200])
    return tuple(part for word in re.findall(r"[^\W\d_]+", folded(spaced)) for part in _parted(word))


def _parted(word: str) -> tuple[str, ...]:
    known = (
        _ACCOUNT,
        _KEY,
        _PARTY,
        _BANK,
        _TRANSFER,
        _AMOUNT,
        _CURRENCY,
        _MOMENT,
        _DAY,
        *_SIDES.values(),
        {"name"},
    )
    for cut in range(len(word), 1, -1):
        parts = tuple(filter(None, (word[:cut], word[cut:])))
        if all(any(part in group for group in known) for part in parts):
            return parts
    return (word,)


def account_rank(name: str, side: str | None) -> int | None:
    """How well a name fits the accounts of one side, or of no stated side: 0 is best, None not at all."""
    said = set(words(name))
    if side and not said & _SIDES[side]:
        return None
    rest = said - (_SIDES[side] if side else set())
    if said and rest <= _ACCOUNT | _KEY | _PARTY | {"bank"} and rest & _ACCOUNT:
        return 0
    if not said or (said & {"debit", "credit", "input", "output"}):  # alone, these are amounts or call data
        return None
    if rest <= _KEY | _PARTY and (side or rest & _PARTY):
        return 1 if rest else 2
    if side and rest <= _ACCOUNT | _PARTY | {"name"}:
        return 3
    return (4 if rest & _KEY else 5) if side and is_bank(name, side) else None


def is_bank(name: str, side: str) -> bool:
    """Whether this names the bank of one side, as `From Bank` and `bank_to` do."""
    said = set(words(name))
    return bool(said & _SIDES[side] and said & _BANK) and said <= _SIDES[side] | _BANK | _KEY


def amount_rank(name: str) -> int | None:
    said = set(words(name))
    if not said & (_AMOUNT | _VAGUE_AMOUNT) or said & _NO_AMOUNT:
        return None
    rest = said - _AMOUNT - _VAGUE_AMOUNT - _TRANSFER
    qualifier = 0 if not rest else 1 if rest <= _PAID else 2 if currency_in(name) else 3
    return qualifier + (0 if said & _AMOUNT else 4 if "value" in said else 8)


def currency_rank(name: str, amount: str) -> int | None:
    """Of two currency columns, that of the amount is the one that is likewise paid or received."""
    said = set(words(name))
    if not (said & _CURRENCY or said == {"token"}) or said & (_AMOUNT | {"rate", "fee", "balance", "value"}):
        return None
    if "symbol" in said and not said <= _CURRENCY | {"token"}:
        return None
    if (
        said & {"asset", "coin", "cur", "curr"}
        and not said <= _CURRENCY | _KEY | _TRANSFER | _PAID | _RECEIVED
    ):
        return None
    if bool(said & _RECEIVED) != bool(_RECEIVED.intersection(words(amount))):
        return 3
    return 0 if said & set(words(amount)) else 1 if said <= _CURRENCY | _KEY | _TRANSFER | _PAID else 2


def currency_in(name: str) -> str | None:
    """The currency that a name such as `amount_usd` or `Value (ETH)` states."""
    codes = (word.upper() for word in words(name) if word not in ("wei", "gwei"))
    return next(filter(is_currency_code, codes), None)


def time_rank(name: str) -> int | None:
    said = set(words(name))
    if not said & (_MOMENT | _DAY) or said & (_NO_TIME | _AMOUNT | _KEY | {"by"}):
        return None
    rest = said - _MOMENT - _DAY - _TRANSFER - _set("at on utc unix block booking stamp")
    return (2 if rest else 0) + (0 if said & _MOMENT else 1)


def id_rank(name: str) -> int | None:
    said = set(words(name))
    if said & _TRANSFER and said & _KEY and said <= _TRANSFER | _KEY and "code" not in said:
        return 0 if "id" in said else 2
    return 1 if len(said) == 1 and said <= _set("id uuid uetr hash") else None


def label_rank(name: str) -> int | None:
    said = set(words(name))
    return (
        len(said - _LABEL - {"is"}) if said & _LABEL and not said & (_MISC | _DAY | _KEY | {"type"}) else None
    )


def is_known(name: str) -> bool:
    """Whether a cell reads like the name of a column that some reader looks for."""
    ranks = [account_rank(name, side) for side in (*_SIDES, None)]
    ranks += [amount_rank(name), time_rank(name), id_rank(name), label_rank(name)]
    named = any(rank is not None for rank in ranks) or bool((_MISC | _CURRENCY).intersection(words(name)))
    return named and len(words(name)) <= 4 and not re.search(r"\d", name)
