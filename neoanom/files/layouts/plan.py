"""`Plan`: what a layout has decided about how one table is read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pyarrow as pa

from neoanom.files.columns.choose import Columns
from neoanom.files.layouts.fields import Fields

Ends: TypeAlias = dict[str, Any]
"""Arrays with a value for each row: `source`, `target`, `amount` and `currency`. A layout may add
`source_name`, `target_name` and `seen_by`, which is -1 if the row is from the sender's own statement and 1 if
it is from the receiver's."""


@dataclass
class Plan:
    """How to read one table."""

    layout: str
    """One of `LAYOUTS` in `neoanom.files.options`."""
    columns: Columns
    essential: tuple[str, ...]
    """The roles whose cells an ordinary row fills. A row that ends before one of them is bad."""
    ends: Callable[[Fields], Ends]
    """Works out who paid whom how much in each row."""
    regroup: Callable[[pa.Table, dict[int, str], list[str]], pa.Table] | None = None
    """For a layout in which a row is not a transfer: makes transfers of the rows, and adds to the bad lines
    and the notes that it is passed."""
    decisions: dict[str, Any] = field(default_factory=dict)
    """What was decided beyond the columns, such as the owner of a statement."""
    may_be_statement: bool = False
    """Whether a list from `account` to `counterparty` could as well be a statement with only receipts."""
    by_plain_names: bool = False
    """Whether the columns are those that `choose_columns` finds from the names as the table has them."""
