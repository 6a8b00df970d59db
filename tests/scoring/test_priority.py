"""Priority puts sure findings of much money first."""

import pytest

import neoanom
from tests.findings.scheme_plantings import Rows, layered, named, town


@pytest.fixture(scope="module")
def findings():
    """The same theft three times: as it is, with a fiftieth of the money, and as dust."""
    thefts = [layered(named(name, 41), seed) for seed, name in enumerate(["rich", "modest", "dust"])]
    scaled = [
        each._replace(amount=each.amount * by) for each, by in zip(thefts, [1, 0.02, 1e-15], strict=True)
    ]
    found = neoanom.score(Rows.of(town(), *scaled).graph(), profile="quick").findings
    return {each.accounts[0].split()[0]: each for each in found if len(each.accounts) > 30}


def test_more_money_comes_first_and_dust_last(findings):
    rich, modest, dust = (findings[name] for name in ("rich", "modest", "dust"))
    assert 100 >= rich.priority > modest.priority > 10
    assert dust.expected_by_chance < 1e-6
    assert dust.priority == 0
