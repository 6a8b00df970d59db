"""An account that the user knows to be a service is a member of no finding."""

import pytest

import neoanom
from neoanom.synthetic.scheme_bank import scheme_bank
from tests.store.models import RING, transfers


def test_a_ring_through_a_known_service_becomes_a_path_with_outside_transfers():
    table = transfers()
    assert set(neoanom.score(table, profile="quick").findings[0].accounts) == set(RING)
    scores = neoanom.score(table, profile="quick", services=[RING[0]])
    (path,) = scores.findings
    assert (path.kind, path.accounts) == ("path", RING[1:])
    assert {(each.source, each.target) for each in path.outside_transfers} == {
        (RING[0], RING[1]),
        (RING[-1], RING[0]),
    }
    assert set(scores.accounts["account"][:5]) == set(RING[1:])


@pytest.mark.parametrize("place", [0, 1, -1])
def test_no_finding_of_any_kind_accuses_a_known_service(place):
    graph = scheme_bank(2000, seed=1).graph()
    before = neoanom.score(graph, profile="quick").findings
    assert len({each.kind for each in before}) > 2
    services = {each.accounts[place] for each in before}
    after = neoanom.score(graph, profile="quick", services=services).findings
    assert after
    for finding in after:
        members = set(finding.accounts)
        assert members.isdisjoint(services)
        assert {key for each in finding.transfers for key in (each.source, each.target)} == members
        assert all((each.source in members) != (each.target in members) for each in finding.outside_transfers)
