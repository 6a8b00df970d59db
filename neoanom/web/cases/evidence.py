"""Opens the copies in a case, and gives findings, traces and accounts the same few properties."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from neoanom.store.cases.records import Item
from neoanom.store.connection.bolt import Row
from neoanom.store.review.verdicts import Head
from neoanom.store.runs.finding_contents import Contents
from neoanom.tracing.result import Trace
from neoanom.web.drawing.scheme import draw_scheme
from neoanom.web.drawing.scheme_layers import LayeredFlow
from neoanom.web.drawing.trace import draw_trace, roles_in
from neoanom.web.traces.making import TraceSettings


@dataclass(frozen=True)
class Evidence:
    """A finding, trace or account, as it stood when it was added to a case."""

    item: Item

    @cached_property
    def trace(self) -> Trace:
        """Of a trace only."""
        return Trace.from_dict(self.item.copy["trace"])

    @property
    def settings(self) -> TraceSettings:
        """Of a trace only."""
        return TraceSettings(**self.item.copy["settings"])

    @property
    def head(self) -> Head:
        """Of a finding only."""
        return Head(**self.item.copy["head"])

    @property
    def contents(self) -> Contents:
        """Of a finding, or of an account, which is like a finding with one member."""
        if self.item.kind == "account":
            return Contents(outside_transfers=self.item.copy["transfers"])
        return Contents(**self.item.copy["contents"])

    @property
    def transfers(self) -> list[Row]:
        """Each has the fields of a `Transfer`. Those of a trace also have the part that is `traced`."""
        if self.item.kind == "trace":
            return list(self.item.copy["trace"]["transfers"])
        return self.contents.all_transfers

    @property
    def names(self) -> dict[str, str]:
        """The name of each account that had one, by key."""
        return {key: each["name"] for key, each in self.item.copy["details"].items() if each["name"]}

    @cached_property
    def roles(self) -> dict[str, str]:
        """The role of each account that has one, such as intermediary or known service, by key."""
        return roles_in(self.trace) if self.item.kind == "trace" else self.contents.roles

    @property
    def followed(self) -> set[str]:
        """The accounts through which the money is followed. Others only pay it in or receive it."""
        if self.item.kind != "trace":
            return set(self.item.accounts)
        rows = self.item.copy["trace"]["accounts"]
        return {str(row["account"]) for row in rows if row["end"] in (None, "stayed")}

    def drawing(self, opened: Iterable[str] = ()) -> dict[str, Any]:
        """The drawing in layers. `opened` is as in `draw_scheme`."""
        if self.item.kind == "trace":
            return draw_trace(self.trace, opened)
        return draw_scheme(
            replace(LayeredFlow.of(self.item.accounts, self.contents), names=self.names), opened
        )


def evidence_in(items: Iterable[Item]) -> list[Evidence]:
    """The items of a case that are not notes."""
    return [Evidence(item) for item in items if item.kind != "note"]
