"""Find the columns that qualify a transfer in any layout: its status, type, time zone and token."""

import re

from neoanom.files.columns.choose import Columns, given_columns
from neoanom.files.columns.header import Header
from neoanom.files.options import NO_COLUMN, ReadOptions
from neoanom.files.values.times import CLOCK
from neoanom.files.values.zones import is_zone
from neoanom.files.vocabulary.column_names import currency_in

_OF_A_TRANSFER = "transaction transfer payment order"
"""Words that may stand beside the main word of such a column's name, as in `payment_status`."""
_ID = "id number hash reference code"
_MIDNIGHT = re.compile(r"[3-5]\d{4}(\.0*)?|.*[T ]0?0:00(:00(\.0+)?)?")
_NEARLY_ALL = 0.9
"""A plain `contract address` names the token if it is filled in over this share of rows. In a list of
ordinary Ethereum transactions it is filled only where a contract was created."""


def detail_columns(header: Header, chosen: Columns, options: ReadOptions) -> Columns:
    """The roles beyond those `chosen`, for which the table has a column."""
    taken = {at for positions in chosen.values() for at in positions}
    found = _outcome_columns(header) | _token_columns(header, chosen, options)
    found["clock"] = _clock_column(header, chosen) if options.time is None else []
    zones = header.named("zone", _OF_A_TRANSFER) if "time" in chosen else []
    # A plain `zone` may be a region.
    found["zone"] = [
        at for at in zones if header.table.names[at].lower() != "zone" or header.mostly(at, is_zone)
    ][:1]
    if "id" not in chosen and options.id is None:
        found["id"] = _referenced_column(header, found["reverses"] + found["original"])
    found = {role: [at for at in positions if at not in taken] for role, positions in found.items()}
    if options.status is not None:
        off = options.status.lower() == NO_COLUMN
        unused = (
            _outcome_columns(header)
            if off
            else ("status", "remark", "failure", "success", "error", "pending")
        )
        found |= {role: [] for role in unused}
    given = {"status": "status", "decimals": "token_decimals"}
    if options.time_zone is not None:
        found["zone"] = []
        given |= {} if is_zone(options.time_zone) else {"zone": "time_zone"}
    found |= given_columns(header.table, options, given)
    return {role: positions for role, positions in found.items() if positions}


def _referenced_column(header: Header, references: list[int]) -> list[int]:
    """The column of distinct values that reversals refer to. It holds the ids, whatever it is called."""
    named = {cell for at in references for cell in header.filled(at)}
    others = [at for at in range(len(header.words)) if named and at not in references]
    unique = [at for at in others if len(set(header.filled(at))) == len(header.table.sample(at))]
    return [at for at in unique if named & set(header.filled(at)) and not header.holds_dates(at)][:1]


def _clock_column(header: Header, chosen: Columns) -> list[int]:
    """The times of day, where the dates only look as if they had one: `2025-03-04 00:00:00`, or 45720."""
    dates = chosen.get("time", [])
    if len(dates) != 1 or not header.mostly(dates[0], _MIDNIGHT.fullmatch):
        return []
    return [
        at for at in header.named("time", _OF_A_TRANSFER) if header.mostly(at, re.compile(CLOCK).fullmatch)
    ][:1]


def _outcome_columns(header: Header) -> Columns:
    """The columns that say whether a transfer took place."""
    receipts = [at for at in header.named("receipt txreceipt", "status") if "status" in header.words[at]]
    reversals = header.named("reversal", f"{_OF_A_TRANSFER} {_ID} is direction flag")
    flags = [
        at for at in reversals if header.words[at] & {"is", "flag", "direction"} or _holds_flags(header, at)
    ]
    references = header.named("original related reference parent", f"{_OF_A_TRANSFER} {_ID} entry")
    errors = header.named("error", "code message reason is has")
    failures = [at for at in errors if header.words[at] & {"is", "has"}]
    return {
        "status": header.named("status state result outcome", f"{_OF_A_TRANSFER} booking code final")
        + header.named("ret", "contract"),
        # These hold a status in some exports, and anything else in others.
        "remark": header.named("info") + header.named("impact", "balance"),
        "failure": failures
        + header.named("failed rejected cancelled canceled revert", f"is {_OF_A_TRANSFER}"),
        "success": receipts + header.named("success successful succeeded", f"is result {_OF_A_TRANSFER}"),
        "pending": header.named("pending", "is"),
        "error": [at for at in errors if at not in failures][:1],
        "type": (header.named("call", "type") or header.named("type", f"{_OF_A_TRANSFER} entry"))[:1],
        "reversal_flag": flags[:1],
        "reverses": [at for at in reversals if at not in flags][:1],
        "original": [
            at
            for at in references
            if header.words[at] & {"original", "related"}
            or {"reference", "transaction", "id"} <= header.words[at]
            if header.words[at] & {*_ID.split(), *_OF_A_TRANSFER.split()}
        ][:1],
    }


def _holds_flags(header: Header, position: int) -> bool:
    values = {cell.lower() for cell in header.filled(position)}
    return bool(values) and values <= {"0", "1", "true", "false", "yes", "no", "y", "n"} and values != {"1"}


def _token_columns(header: Header, chosen: Columns, options: ReadOptions) -> Columns:
    """The columns of a token's contract and decimals, unless the amounts are in a currency of their own."""
    amount = header.english[chosen["amount"][0]]
    if currency_in(amount):
        return {}
    about_token = "token asset info contract raw currency"
    decimals = header.named("decimals", about_token)[:1]
    contracts = [
        at
        for at in header.named("address contract mint", f"{about_token} id hash")
        if header.words[at] & {"token", "asset", "mint", "currency"}
        or ("contract" in header.words[at] and (decimals or header.filled_share(at) > _NEARLY_ALL))
    ]
    contracts += header.named("token asset")  # some exports call the contract just that
    contracts = [at for at in contracts if header.mostly(at, _is_address)]
    has_raw_twin = "raw" not in amount.split() and [
        at for at in header.named("raw", "amount value contract") if header.words[at] & {"amount", "value"}
    ]
    return {
        "contract": contracts[:1] if options.currency is None else [],
        "decimals": [] if has_raw_twin else decimals,
    }


def _is_address(cell: str) -> bool:
    """Whether a cell may be a blockchain address. The shortest, Bitcoin's, have 26 characters."""
    return len(cell) >= 26 and " " not in cell
