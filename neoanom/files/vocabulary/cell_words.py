"""Recognise what the cells of a row say about it: its status, its direction and its type.

The words are in lower case without accents, in English and other European languages.
"""

import re

from neoanom.files.vocabulary.column_names import fold_text, split_words

_STATUSES = {
    "failed": r"fail\w*|error|err|unsuccessful|reject\w*|rjct|declined?|denied|refus\w*|deleted|bounced"
    r"|cancel\w*|canc|void\w*|expired|abort\w*|revert|reverted|dropped|invalid|blocked|removed"
    r"|insufficient|timeout|out of (gas|energy|time)|fehlgeschlagen|fehler|abgelehnt|abgebrochen|verweigert"
    r"|entfernt|mislukt|geweigerd|afgewezen|geannuleerd|echec|echoue\w*|rejete\w*|annul\w*|anulad[oa]"
    r"|rechazad[oa]|fallid[oa]|denegad[oa]|fallit[oa]|rifiutat[oa]|respint[oa]|recusad[oa]|rejeitad[oa]"
    r"|falh\w+"
    r"|negad[oa]|odrzucon\w|anulowan\w|zamitnut\w|zrusen\w|misslyckad\w*|avvis\w+|afvist|отклонен\w*"
    r"|отменен\w*"
    r"|ошибка|\w*失败|交易关闭",
    "reversed": r"reversed|returned|recalled|charged back|storniert|zuruckgebucht|gestorneerd|teruggeboekt"
    r"|stornat[oa]|estornad[oa]|revertid[oa]|devuelt[oa]|extourne\w*",
    "pending": r"pending|pdng|futr|info|memo|unconfirmed|unsettled|unpaid|unclaimed|incomplete|processing"
    r"|in progress|scheduled|queued|initiated|awaiting|waiting|hold|held|draft|reserved|authori[sz]ation"
    r"|vorgemerkt|ausstehend|offen|in bearbeitung|in behandeling|in afwachting|gereserveerd|en attente|en "
    r"cours"
    r"|pendiente|pendente|in sospeso|in attesa|oczekuj\w+|blokada|reserverat|reservert|venter|в обработке",
    "refunded": r"refunded",
    "completed": r"complete\w*|succe\w+|sucess|ok|done|settled|booked|book|posted|cleared|confirmed|paid|sent"
    r"|received|executed|processed|approved|accepted|captured|issued|finali[sz]ed|finished|acsc|accc"
    r"|deposited|^reconciled|^uncleared"
    r"|gebucht|abgeschlossen|ausgefuhrt|erfolgreich|voltooid|geboekt|uitgevoerd|termine\w*|effectue\w*"
    r"|execute\w*|completad[oa]|realizad[oa]|completat[oa]|eseguit[oa]|contabilizzat[oa]|concluid[oa]"
    r"|aprovad[oa]|zakonczon\w|zrealizowan\w|dokoncen\w|proveden\w|utford|udført|выполнен\w*|\w*成功",
}
"""The words for each outcome of a transfer. The first outcome that fits counts."""
_NEGATION = re.compile(r"\b(not|no|nicht|non|niet|nao|не)\b", re.IGNORECASE)
_STATUS_PATTERNS = {outcome: re.compile(rf"\b({words})\b") for outcome, words in _STATUSES.items()}
_STILL_MOVED = re.compile(r"error ?\(1\)|partial\w* refund\w*", re.IGNORECASE)
"""Etherscan's `Error(1)` means that an inner call failed, while the transaction's own value did move."""
_OUTGOING = (
    "d dr db dbt dbit deb debit debet debito debited out outgoing outflow outbound sent send withdrawal s "
    "soll ausgang belastung af uit cargo dare addebito uscita saida obciazenie vydaj дебет расход списание "
    "支出 借 -"
)
_INCOMING = (
    "c cr crd cdt crdt cred credit kredit credito credited in incoming inflow inbound received receive "
    "deposit h haben k eingang gutschrift bij abono avere accredito entrata entrada uznanie prijem кредит "
    "приход зачисление 收入 贷 +"
)
_DIRECTIONS = dict.fromkeys(_OUTGOING.split(), -1) | dict.fromkeys(_INCOMING.split(), 1)
_TYPES = {
    "reversal": r"reversal|^reverse$|chargeback|storno\w*|stornierung|ruckbuchung|rucklastschrift"
    r"|terugboeking|stornering|extourne|contrepassation|annulation|estorno|reverso|anulacion",
    "refund": r"refund\w*|ruckzahlung|erstattung|remboursement|reembolso|rimborso|terugbetaling",
    "no_movement": r"^(delegate ?call|static ?call|call ?code|approval)$",
    "request": r"^charge$",
}
"""The types of row that are not plain payments. A request names the party who asked for the money first."""
_TYPE_PATTERNS = {kind: re.compile(rf"\b({words})\b") for kind, words in _TYPES.items()}
YES = frozenset({"1", "true", "t", "yes", "y"})
NO = frozenset({"0", "false", "f", "no", "n"})
BALANCE_ROW = (
    r"(opening|closing|beginning|ending|starting|previous|available) balance|balance (brought|carried) "
    r"forward"
    r"|(alter |neuer |letzter )?kontostand|(anfangs|end|schluss|begin|eind)saldo|(ancien |nouveau )solde"
    r"|solde (initial|final)|saldo (inicial|final|anterior|iniziale|finale)"
)
"""How a statement's row begins if it states a balance, and not a transfer."""


def outcome_of(status: str) -> str | None:
    """What a status says: completed, failed, pending, reversed or refunded. None if it is not known."""
    if _STILL_MOVED.fullmatch(status):
        return "completed"
    outcome, plain = _first_match(_STATUS_PATTERNS, status), " ".join(split_words(status))
    if _NEGATION.match(plain):  # `not completed` has failed, while `no error` and `not reviewed` say nothing
        return "failed" if outcome == "completed" else None
    return outcome


def direction_of(mark: str) -> int | None:
    """-1 for a mark of money that leaves the account, such as `DR`, 1 for one of money that enters it."""
    if whole := _DIRECTIONS.get(fold_text(mark).strip(" .")):
        return whole
    # A word counts in `Wire In` and `ACH_DEBIT`, but a credit transfer or a credit card can go either way.
    words = re.sub("credit (transfer|card)", "", " ".join(split_words(mark))).split()
    found = {_DIRECTIONS[word] for word in words if len(word) > 1 and word in _DIRECTIONS}
    return found.pop() if len(found) == 1 else None


def type_of(text: str) -> str | None:
    """What a row's type says: reversal, refund, no_movement or request. None for any other type."""
    return _first_match(_TYPE_PATTERNS, text)


def _first_match(patterns: dict[str, re.Pattern[str]], text: str) -> str | None:
    plain = " ".join(split_words(text))
    return next((meaning for meaning, pattern in patterns.items() if pattern.search(plain)), None)
