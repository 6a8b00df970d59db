"""Run the detectors of whole schemes."""

from math import log
from typing import NamedTuple

import numpy as np

from neoanom.core.arrays import Bools
from neoanom.findings.candidates import Leads
from neoanom.findings.detectors.flow.detector import flow_schemes
from neoanom.findings.detectors.shared_counterparties import shared_counterparties
from neoanom.findings.detectors.wide_stars import wide_stars
from neoanom.findings.index.ranked_transfers import Ledger
from neoanom.flows.episodes import period_of
from neoanom.flows.services import likely_services

SHARE_OF_CHANCE = 1 / 6
"""Each of the three detectors may use this share of the findings that chance is allowed. The bounds of the
tests for named shapes are loose by more than the half that this takes, as benchmarks/calibration.py shows."""


class Schemes(NamedTuple):
    """What each detector found, significant or not."""

    flow: Leads | None
    """None if the transfers have no times, or all the same one."""
    shared: Leads
    wide_stars: list[Leads]
    service: Bools
    """Which accounts were taken for services."""

    def all(self) -> list[Leads]:
        """The results of all detectors that ran."""
        return [leads for leads in (self.flow, self.shared, *self.wide_stars) if leads is not None]


def find_schemes(ledger: Ledger) -> Schemes:
    """Search a graph for schemes. No limit on their size applies."""
    graph, cost = ledger.graph, -log(SHARE_OF_CHANCE)
    period = (
        0.0 if graph.time is None or ledger.by_time is None else period_of(graph.time, ledger.by_time.order)
    )
    service = likely_services(graph, period)
    flow = flow_schemes(ledger, service, period, cost) if period else None
    shared, in_scheme = shared_counterparties(ledger, service, cost), np.zeros(len(service), bool)
    for leads in filter(None, (flow, shared)):
        transfers = leads.transfers.take(leads.evidence > 0).edge
        in_scheme[graph.source[transfers]] = in_scheme[graph.target[transfers]] = True
    return Schemes(flow, shared, wide_stars(ledger, in_scheme, cost), service)
