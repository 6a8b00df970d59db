"""Where a trail ends, and why."""

import pytest

import neoanom
from neoanom import InputError
from neoanom.tracing import follow, start
from tests.tracing.ledgers import ends, fan, frame, kept, theft_among_services

LEDGER = frame(theft_among_services())


def test_the_trail_crosses_a_schemes_hubs_and_ends_at_an_exchange_and_a_shop():
    trace = neoanom.trace(LEDGER, "thief")
    assert trace.destinations()[["account", "kept", "end"]].values.tolist()[:3] == [
        ["exchange", 3000, "likely_service"],
        ["shop", 900, "likely_service"],
        ["collector", 60, "stayed"],
    ]
    assert len(trace.accounts) == 1 + 40 + 3


def test_from_one_mule_the_trail_crosses_the_hubs_in_both_directions():
    assert "exchange" in kept(neoanom.trace(LEDGER, "mule39"))
    assert kept(neoanom.trace(LEDGER, "mule3", backward=True)) == {"thief": 100}


def test_backwards_the_trail_ends_at_the_exchange_that_paid():
    assert ends(neoanom.trace(LEDGER, "trader599", backward=True)) == {"exchange": "likely_service"}


def test_a_known_service_ends_the_trail_unless_the_user_insists():
    assert ends(neoanom.trace(LEDGER, "thief", stop_at=["collector"]))["collector"] == "known_service"
    trace = neoanom.trace(LEDGER, "thief", stop_at=["collector", "thief"], through=["collector", "shop"])
    assert kept(trace)["supplier"] == 900


def test_money_that_rests_for_months_before_it_is_scattered_is_followed():
    rows = [("thief", "vault", 5000, 1), *fan("vault", ("mule", 50), 100, 100, 2)]
    assert len(kept(neoanom.trace(frame(rows), "thief"))) == 50


def test_a_hub_is_judged_again_when_its_payers_turn_out_to_be_on_the_trail():
    rows = [
        ("thief", "hub", 10, 1),
        ("thief", "detour", 3000, 1),
        *fan("detour", ("mule", 30), 100, 2),
        *fan(("mule", 30), "hub", 100, 3),
        *fan("hub", ("cash", 30), 100, 4),
    ]
    assert ends(neoanom.trace(frame(rows), "thief"))["hub"] == "stayed"
    assert ends(neoanom.trace(frame(rows), transfer="t0")) == {"hub": "likely_service"}


def test_an_account_with_too_many_transfers_is_not_read_in_full(monkeypatch):
    monkeypatch.setattr(follow, "_READ_LIMITS", (5, 30))
    assert ends(neoanom.trace(LEDGER, "thief"))["collector"] == "likely_service"
    monkeypatch.setattr(start, "MAX_NAMED_TRANSFERS", 100)
    monkeypatch.setattr(start, "_FEW_TRANSFERS", 50)
    with pytest.raises(InputError, match="start from one of its counterparties"):
        neoanom.trace(LEDGER, "exchange")
    withdrawal = LEDGER.query("source == 'exchange' and target == 'trader599'")["id"].item()
    assert kept(neoanom.trace(LEDGER, transfer=withdrawal)) == {"trader599": 15}


def test_a_limit_is_never_silent_and_spares_the_largest_sums():
    rows = [("a", "small", 1, 1), ("a", "large", 9, 1), ("small", "x", 1, 2), ("large", "y", 9, 2)]
    trace = neoanom.trace(frame(rows), "a", max_accounts=2)
    assert (kept(trace), ends(trace)) == ({"small": 1, "y": 9}, {"small": "limit", "y": "limit"})
    assert "raise --max-accounts" in trace.warnings[0]
    assert ends(neoanom.trace(frame(rows), "a", max_hops=1)) == {"large": "limit", "small": "limit"}
