"""Tell from a row's status, type and flags whether its transfer took place."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools
from neoanom.errors import InputError
from neoanom.files import cells
from neoanom.files.layouts.fields import Fields
from neoanom.files.layouts.plan import Ends
from neoanom.files.screening.reversals import MAYBE_REVERSAL, REVERSAL, REVERSED
from neoanom.files.vocabulary.cell_words import NO, YES, outcome_of, type_of
from neoanom.files.vocabulary.column_names import words

_OUTCOMES = (None, "completed", "failed", "pending", "reversed", "refunded")
_PENDING_REMARKS = ("pending", "vorgemerkt", "umsatz vorgemerkt", "memo")


def screen(fields: Fields, ends: Ends) -> tuple[dict[str, Bools], Ends]:
    """The rows that did not happen, by reason, and the columns `reversal` and `reverses` if there are any.

    Reversed transfers and their reversals are only marked, since the two can be in different files.
    """
    found = _by_status(fields, ends) if fields.options.completed is None else _by_given_status(fields)
    kinds = {}
    if "type" in fields.columns:
        names = (None, "reversal", "refund", "no_movement", "request")
        codes = fields.meanings(fields.arrays("type")[0], lambda text: names.index(type_of(text)))
        kinds = {name: rows for code, name in enumerate(names) if name and (rows := codes == code).any()}
    if "no_movement" in kinds:
        found["no_movement"] = kinds["no_movement"]
    reversed_rows = found.pop("reversed", None)
    if (
        reversed_rows is None
        and "reversal" not in kinds
        and not {"reversal_flag", "reverses", "original"} & {*fields.columns}
    ):
        return found, {}

    original = cells.without_missing(pc.coalesce(fields.text("reverses"), fields.text("original")))
    names_one = cells.to_bools(original.is_valid())
    mark = np.zeros(fields.length, np.int8)
    mark[names_one & ~kinds.get("refund", np.zeros(fields.length, bool))] = MAYBE_REVERSAL
    if reversed_rows is not None:
        mark[reversed_rows] = np.where(names_one[reversed_rows], REVERSAL, REVERSED)
    for role, flagged in (
        ("reverses", lambda cell: cell.lower() not in cells.MISSING_SPELLINGS),
        ("reversal_flag", _is_yes),
    ):
        for at, column in zip(fields.columns.get(role, []), fields.arrays(role), strict=True):
            # `is_reversed` marks the transfer that was undone, and not the one that undid it.
            is_undone = "reversed" in words(fields.table.names[at]) and role == "reversal_flag"
            mark[fields.meanings(column, flagged)] = REVERSED if is_undone else REVERSAL
    if "reversal" in kinds:
        mark[kinds["reversal"]] = REVERSAL
    return found, {"reversal": mark, "reverses": original}


def _is_yes(cell: str) -> bool:
    return cell.lower() in YES


def _by_given_status(fields: Fields) -> dict[str, Bools]:
    """Leave out each row whose status is not among those of the option `completed`."""
    if "status" not in fields.columns:
        raise InputError(
            f"{fields.table.name} has no column of statuses for --completed: name it with --status."
        )
    wanted = {value.strip().casefold() for value in str(fields.options.completed).split(",")}
    return {
        "not_completed": fields.meanings(
            fields.arrays("status")[0], lambda cell: cell.casefold() not in wanted
        )
    }


def _by_status(fields: Fields, ends: Ends) -> dict[str, Bools]:
    found: dict[str, Bools] = {}

    def add(reason: str, rows: Bools) -> None:
        if rows.any():
            found[reason] = found.get(reason, False) | rows

    stated = np.zeros(fields.length, bool)
    for role in ("status", "remark"):
        for at, column in zip(fields.columns.get(role, []), fields.arrays(role), strict=True):
            outcome = fields.meanings(column, lambda cell, role=role: _OUTCOMES.index(_outcome(cell, role)))  # type: ignore[misc]
            for reason in ("failed", "pending", "reversed"):
                add(reason, outcome == _OUTCOMES.index(reason))
            add("reversed", (outcome == _OUTCOMES.index("refunded")) & _refunds_have_no_row(fields, ends))
            stated |= outcome > 0
            if role == "status" and not outcome.all():
                add(
                    "failed",
                    _failed_among_unknown(
                        fields, at, cells.null_where(cells.as_text(column), outcome > 0), ends
                    ),
                )
    for column in fields.arrays("failure"):
        add("failed", fields.meanings(column, _is_yes))
    for column in fields.arrays("pending"):
        add("pending", fields.meanings(column, _is_yes))
    for column in fields.arrays("success"):
        add(
            "failed", fields.meanings(column, lambda cell: cell.lower() in NO or outcome_of(cell) == "failed")
        )
    for column in fields.arrays("error"):
        add("failed", fields.meanings(column, _is_error) & ~stated)
    return found


def _outcome(cell: str, role: str) -> str | None:
    """A status's outcome. A remark can say anything, so only the known `_PENDING_REMARKS` count."""
    return outcome_of(cell) if role == "status" else "pending" if cell.lower() in _PENDING_REMARKS else None


def _is_error(cell: str) -> bool:
    plain = cell.lower()
    return plain not in (*cells.MISSING_SPELLINGS, *NO, "00", "000") and outcome_of(cell) != "completed"


def _refunds_have_no_row(fields: Fields, ends: Ends) -> Bools | bool:
    """Where `refunded` means that a transfer was undone. Beside a balance, the refund is a row of its own."""
    if "seen_by" in ends:
        return "direction" in fields.columns and ends["seen_by"] < 0
    return "original" not in fields.columns


def _failed_among_unknown(fields: Fields, position: int, unknown: pa.Array, ends: Ends) -> Bools:
    """Which rows failed, among those whose status is no known word. The others are scored, with a warning."""
    values = sorted(pc.unique(cells.without_missing(unknown).drop_null()).to_pylist())
    failed = np.zeros(fields.length, bool)
    plain = {value.lower() for value in values}
    if plain <= {"0", "1"} and {"error", "failure", "success"} & {*fields.columns}:
        # Explorers disagree on which of the two means failure: it is that of the rows with an error.
        with_error = pc.unique(unknown.filter(fields.meanings(fields.text("error"), _is_error))).drop_null()
        return (
            cells.to_bools(pc.equal(unknown, with_error[0])) if len(with_error) == 1 < len(plain) else failed
        )
    on_chain = cells.matches(ends["source"][:1], "0x[0-9a-fA-F]{40}").any()
    if plain <= {"true", "false"} or (plain == {"0", "1"} and on_chain):  # as in an Ethereum receipt
        return fields.meanings(unknown, lambda cell: cell.lower() in NO)
    # A `state` may be part of an address, so it is mentioned only if it holds some known status too.
    if "state" not in words(fields.table.names[position]) or unknown.null_count:
        listed = cells.short_list([cells.quote_cell(value) for value in values], 5)
        fields.warnings.append(
            f"{fields.table.name}, column {fields.table.column_label(position)}: rows with the status "
            f"{listed} "
            "are scored. If some did not happen, list the statuses of those that did with --completed."
        )
    return failed
