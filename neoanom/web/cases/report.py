"""A case's report: one HTML file with no script, to print or to attach to a suspicious activity report.

All about the money comes from the case's copies. Only the verdicts, and what the accounts share, are read
from the graph as it is now. `report.html` is the template.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any

from neoanom.store.accounts.shared_attributes import shared_attributes
from neoanom.store.cases import reading
from neoanom.store.connection.bolt import Bolt
from neoanom.store.review.verdicts import Verdict
from neoanom.version import __version__
from neoanom.web.cases.decisions import Decisions
from neoanom.web.cases.evidence import Evidence, evidence_in
from neoanom.web.cases.ledger import Flow, Ledger, sums_by
from neoanom.web.cases.narrative import Narrator, account_in_words
from neoanom.web.drawing.labels import label_lines
from neoanom.web.drawing.layout import lay_out
from neoanom.web.drawing.report_figure import layered_figure, sankey_figure, simple_figure
from neoanom.web.drawing.scheme import GROUP_COLOUR
from neoanom.web.drawing.scheme_layers import LayeredFlow
from neoanom.web.drawing.trace import SERVICE_ROLES
from neoanom.web.templates import template
from neoanom.web.traces.details import trace_details
from neoanom.web.views.finding_details import is_layered, keep_largest

Data = dict[str, Any]

MAX_TRANSFERS = 3_000
"""The most transfers that are listed: some 70 printed pages. The case's CSV file has them all."""
MAX_ACCOUNTS = 500
"""The most accounts that are listed, some 12 pages."""
MAX_ROWS = 15
"""The most rows of a table that is meant to be read whole, such as where the money went."""
_MAX_SHARERS = 5_000
"""Among how many accounts, those with the most money, shared owners are sought. That takes a few seconds."""


def render_report(bolt: Bolt, number: int, author: str, properties: Sequence[str] = ()) -> str:
    """The report's HTML. `author` saves it, and `properties` are the user's own that may be shown."""
    case, items = reading.with_items(bolt, number)
    evidence = evidence_in(items)
    ledger = Ledger.of(evidence)
    details = {key: own for each in evidence for key, own in each.item.copy["details"].items()}
    names = {key: own["name"] for key, own in details.items() if own["name"]}
    roles = {key: role for each in evidence for key, role in each.roles.items()}
    accounts = _accounts(evidence, ledger)
    followed = set().union(*(each.followed for each in evidence))
    shared = shared_attributes(bolt, [key for key in accounts if key in followed][:_MAX_SHARERS], properties)
    decisions = Decisions.read(bolt, evidence, list(accounts))
    roles |= dict.fromkeys(decisions.services, SERVICE_ROLES["known_service"])
    return template("cases/report.html").render(
        case=case,
        totals=ledger.totals,
        flows=[_flow(flow, names, roles) for flow in ledger.flows],
        evidence=[_evidence(each, decisions.findings.get(each.item.number)) for each in evidence],
        notes=[item for item in items if item.kind == "note"],
        decisions=decisions.history(case, evidence, names),
        shared=shared,
        accounts=accounts,
        transfers=keep_largest(ledger.transfers, lambda each: each.counted or each.amount, MAX_TRANSFERS),
        transfer_count=len(ledger.transfers),
        has_parts=any(each.counted != each.amount for each in ledger.transfers),
        account=partial(account_in_words, names=names),
        details=details,
        roles=roles,
        verdicts={
            key: each.outcome for key, each in decisions.accounts.items() if each.outcome != "withdrawn"
        },
        max_rows=MAX_ROWS,
        max_accounts=MAX_ACCOUNTS,
        author=author,
        now=datetime.now(UTC).isoformat(),
        version=__version__,
    )


def _flow(flow: Flow, names: Mapping[str, str], roles: Mapping[str, str]) -> Data:
    narrator = Narrator(
        flow, names, {key: role for key, role in roles.items() if role in SERVICE_ROLES.values()}
    )
    return {
        "item_numbers": [each.item.number for each in flow.evidence],
        "amount": flow.amount,
        "currency": flow.currency,
        "is_timeless": any(each.moment is None for each in flow.transfers),
        "summary": narrator.summary(),
        "chronology": narrator.chronology(),
        "origins": list(flow.origins.items()),
        "destinations": list(flow.destinations.items()),
    }


def _evidence(evidence: Evidence, verdict: Verdict | None) -> Data:
    """What the template says of a finding, trace or account, with its `figure`.

    `style` names the macro that draws the figure. `verdict` is that on a finding.
    """
    item = evidence.item
    data: Data = {"item": item, "warnings": item.copy.get("warnings", [])}
    if item.kind == "trace":
        data |= trace_details(evidence.settings, evidence.trace, limit=0) | {"settings": evidence.settings}
    elif item.kind == "finding":
        in_force = verdict.history[-1] if verdict and verdict.outcome != "withdrawn" else None
        data |= {"summary": evidence.head.summary, "verdict": in_force}
    if not evidence.transfers:
        return data | {"figure": None}
    if item.kind == "trace":
        return data | {"style": "sankey", "figure": sankey_figure(evidence.drawing())}
    if item.kind == "finding" and not is_layered(evidence.head):
        return data | {"style": "simple", "figure": _simple_figure(evidence)}
    return data | {"style": "layered", "figure": layered_figure(evidence.drawing())}


def _simple_figure(finding: Evidence) -> Data:
    """The figure of a small finding, which keeps its shape, such as a ring."""
    head, names = finding.head, finding.names
    links = {
        (payer.key, payee.key): link.total
        for (payer, payee), link in LayeredFlow.of(head.accounts, finding.contents).links.items()
        if payer.part == payee.part
    }
    places = lay_out(head.kind, head.accounts, list(links))
    return simple_figure(
        {
            "kind": head.kind,
            "links": [
                {"source": source, "target": target, "total": total}
                for (source, target), total in links.items()
            ],
            "accounts": [
                {"account": key, "colour": GROUP_COLOUR, "lines": label_lines(names.get(key, key))}
                | place._asdict()
                for key, place in places.items()
            ],
        }
    )


def _accounts(evidence: list[Evidence], ledger: Ledger) -> dict[str, dict[str | None, list[float]]]:
    """What each account received and paid of the case's money, by currency.

    The accounts that were added by themselves come first, and then those that handled the most.
    """
    accounts: dict[str, dict[str | None, list[float]]] = {
        each.item.subject: {} for each in evidence if each.item.kind == "account"
    }
    counted = [each for each in ledger.transfers if each.counted]
    ends = [key for each in counted for key in (each.target, each.source)]
    accounts |= {key: {} for key in sums_by(ends, (each.counted for each in counted for _ in range(2)))}
    for each in counted:
        for side, key in enumerate((each.target, each.source)):
            accounts[key].setdefault(each.currency, [0.0, 0.0])[side] += each.counted
    return accounts | {key: {} for each in evidence for key in each.item.accounts if key not in accounts}
