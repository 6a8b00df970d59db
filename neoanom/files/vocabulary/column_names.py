"""Guess from a column's name which field of a transfer it holds.

A name is split into words, which are looked up in the sets below. The sets are in lower case without accents,
in English and some other European languages. Each `*_rank` function says how well a name fits one field: a
lower rank is a better fit, and None means that it does not fit.

Do not add words to the sets. They decide which columns earlier releases read, and so which ids those stored
in users' databases. New words belong in `glossary.py`, which translates them into the ones here.
"""

import re
import unicodedata
from functools import lru_cache

from neoanom.files.vocabulary.currency_names import is_currency_code


def _word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Words for the sender's side of a transfer, and for the receiver's.
_SIDES = {
    "source": _word_set(
        "source src from sender sending send orig origin originator originating payer payor debtor dbtr "
        "remitter ordering debit debited input von absender auftraggeber zahler emetteur expediteur debiteur "
        "origen origem ordenante remitente emisor pagador mittente ordinante van"
    ),
    "target": _word_set(
        "target tgt dst dest destination to receiver receiving recv recipient beneficiary bene benef payee "
        "creditor cdtr credit credited output counterparty an nach empfanger empfaenger zahlungsempfanger "
        "begunstigter beneficiaire destinataire crediteur destino destinatario beneficiario receptor naar"
    ),
}
# Words for an account.
_ACCOUNT = _word_set(
    "account accounts acct acc accnt iban address addr wallet konto kontonummer compte cuenta conta"
)
# Words for an identifier, of an account or of a transfer.
_KEY = _word_set("id ids no nr num number key code identifier ref hash")
# Words for the holder of an account, or a node of a graph.
_PARTY = _word_set("node vertex user customer cust client entity party member company")
# Words for a bank or its code.
_BANK = _word_set("bank bic swift routing sort blz institution banque banco")
# Words for a transfer.
_TRANSFER = _word_set("transaction transactions trans tran txn tx trx transfer payment order edge")
# Words that clearly mean an amount of money.
_AMOUNT = _word_set(
    "amount amounts amt betrag umsatz montant importe monto valor importo bedrag kwota belopp"
)
# Words that may mean the amount, and are used if no column has a clearer name.
_VAGUE_AMOUNT = _word_set("value weight sum total quantity qty volume")
# Words that rule a column out as the amount, as in `fee_amount` and `value_date`.
_NOT_AMOUNT = _word_set(
    "fee fees charge commission balance date time currency ccy gas tax vat rate count price current "
    "historical limit type id flag avg mean min max"
)
# Words that mark an amount or a currency as the one that the sender paid.
_PAID = _word_set("paid sent payment instructed") | _SIDES["source"]
# Words that mark it as the one that the receiver got.
_RECEIVED = _word_set("received") | _SIDES["target"]
# Words for a currency.
_CURRENCY = _word_set(
    "currency ccy curr cur wahrung waehrung devise moneda moeda divisa valuta asset coin symbol"
)
# Words for a time that includes the time of day.
_MOMENT = _word_set("timestamp datetime time ts unixtime epoch when zeitpunkt zeit uhrzeit heure hora")
# Words for a date, or for another coarse time such as a step.
_DAY = _word_set(
    "date dt day step datum buchungstag buchungsdatum fecha created booked executed posted period"
)
# Words that rule a column out as the time of the transfer, as in `date_of_birth`.
_NOT_TIME = _word_set("birth dob open opened opening expiry expiration updated modified zone since week of")
# Words for a label that marks an account or a transfer as anomalous.
_LABEL = _word_set(
    "label labels fraud laundering sar anomaly anomalous planted illicit suspicious phishing class flag"
)
# Words in the headers of files of scores and of exchange rates.
_SCORE = _word_set("score rank rate")
_MAX_NAME_WORDS = 4
"""A cell with more words than this is taken for a title or a sentence, not for the name of a column."""


def fold_text(text: str) -> str:
    """Text in lower case, without accents."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return unicodedata.normalize("NFC", plain).casefold()


@lru_cache(maxsize=8192)
def words(name: str) -> tuple[str, ...]:
    """Split a name such as `sourceNodeId`, `From Bank` or `TOACCOUNT` into words in lower case."""
    return tuple(part for word in split_words(name) for part in _split_compound(word))


def split_words(text: str) -> list[str]:
    """Split text at each change of case and each character that is no letter, and fold the words."""
    # Any cell may be tested as a name, so long ones are cut short.
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200])
    return re.findall(r"[^\W\d_]+", fold_text(spaced))


def _split_compound(word: str) -> tuple[str, ...]:
    """Split a word that consists of two known words, such as `toaccount`. Other words stay whole."""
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
    """How well a name fits the accounts of `side`, which is "source", "target" or None for no stated side.

    From best to worst: 0 `from_account`, 1 `sender_id`, 2 `sender`, 3 `sender_name`, 4 `sender_bank_id` and
    5 `sender_bank`. The last two serve tables of transfers between banks.
    """
    present = set(words(name))
    if side and not present & _SIDES[side]:
        return None
    rest = present - (_SIDES[side] if side else set())
    if present and rest <= _ACCOUNT | _KEY | _PARTY | {"bank"} and rest & _ACCOUNT:
        return 0
    # Without a word for an account, these name amounts, or the call data of a blockchain transaction.
    if not present or (present & {"debit", "credit", "input", "output"}):
        return None
    if rest <= _KEY | _PARTY and (side or rest & _PARTY):
        return 1 if rest else 2
    if side and rest <= _ACCOUNT | _PARTY | {"name"}:
        return 3
    return (4 if rest & _KEY else 5) if side and is_bank(name, side) else None


def is_bank(name: str, side: str) -> bool:
    """Whether this names the bank of one side, as `From Bank` and `bank_to` do."""
    present = set(words(name))
    return bool(present & _SIDES[side] and present & _BANK) and present <= _SIDES[side] | _BANK | _KEY


def is_transfer_name(name: str) -> bool:
    """Whether this names a transfer itself, as `Tx` and `BtcTransaction` do, but `TxOutput` does not."""
    return bool(_TRANSFER.intersection(words(name)[-1:]))


def amount_rank(name: str) -> int | None:
    """How well a name fits the amounts.

    The main word counts most: `amount` (0), then `value` (4), then a vaguer one such as `weight` (8). To that
    is added 0 if it stands alone, 1 as in `amount_paid`, 2 as in `amount_usd`, or 3 with any other word.
    """
    present = set(words(name))
    if not present & (_AMOUNT | _VAGUE_AMOUNT) or present & _NOT_AMOUNT:
        return None
    rest = present - _AMOUNT - _VAGUE_AMOUNT - _TRANSFER
    qualifier = 0 if not rest else 1 if rest <= _PAID else 2 if currency_in(name) else 3
    return qualifier + (0 if present & _AMOUNT else 4 if "value" in present else 8)


def currency_rank(name: str, amount: str) -> int | None:
    """How well a name fits the currency of the amounts in the column called `amount`.

    From best to worst: 0 shares a word with that name, 1 is a plain name such as `currency_code`, 2 has other
    words, and 3 is on the other side, as `Receiving Currency` is for `Amount Paid`.
    """
    present = set(words(name))
    if not (present & _CURRENCY or present == {"token"}) or present & (
        _AMOUNT | {"rate", "fee", "balance", "value"}
    ):
        return None
    # Words with other common meanings count only if the rest of the name fits a currency too.
    if "symbol" in present and not present <= _CURRENCY | {"token"}:
        return None
    if (
        present & {"asset", "coin", "cur", "curr"}
        and not present <= _CURRENCY | _KEY | _TRANSFER | _PAID | _RECEIVED
    ):
        return None
    if bool(present & _RECEIVED) != bool(_RECEIVED.intersection(words(amount))):
        return 3
    return 0 if present & set(words(amount)) else 1 if present <= _CURRENCY | _KEY | _TRANSFER | _PAID else 2


def currency_in(name: str) -> str | None:
    """The currency that a name such as `amount_usd` or `Value (ETH)` states."""
    codes = (word.upper() for word in words(name) if word not in ("wei", "gwei"))
    return next(filter(is_currency_code, codes), None)


def time_rank(name: str) -> int | None:
    """How well a name fits the times.

    From best to worst: 0 `timestamp`, 1 `date`, and with an unknown word, 2 `value_time` and 3 `value_date`.
    """
    present = set(words(name))
    if not present & (_MOMENT | _DAY) or present & (_NOT_TIME | _AMOUNT | _KEY | {"by"}):
        return None
    rest = present - _MOMENT - _DAY - _TRANSFER - _word_set("at on utc unix block booking stamp")
    return (2 if rest else 0) + (0 if present & _MOMENT else 1)


def id_rank(name: str) -> int | None:
    """How well a name fits the transfers' ids: 0 `transaction_id`, 1 `id` or `hash`, 2 `tx_hash`."""
    present = set(words(name))
    if present & _TRANSFER and present & _KEY and present <= _TRANSFER | _KEY and "code" not in present:
        return 0 if "id" in present else 2
    return 1 if len(present) == 1 and present <= _word_set("id uuid uetr hash") else None


def label_rank(name: str) -> int | None:
    """How well a name fits the labels: the number of its other words, so `is_fraud` has rank 0."""
    present = set(words(name))
    return (
        len(present - _LABEL - {"is"})
        if present & _LABEL and not present & (_SCORE | _DAY | _KEY | {"type"})
        else None
    )


def is_column_name(name: str) -> bool:
    """Whether a cell reads like the name of a column that some reader looks for."""
    ranks = [account_rank(name, side) for side in (*_SIDES, None)]
    ranks += [amount_rank(name), time_rank(name), id_rank(name), label_rank(name)]
    named = any(rank is not None for rank in ranks) or bool((_SCORE | _CURRENCY).intersection(words(name)))
    return named and len(words(name)) <= _MAX_NAME_WORDS and not re.search(r"\d", name)
