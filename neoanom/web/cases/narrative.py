"""Tells a case's transfers in plain sentences, in time order. It says what the data shows, and never why.

A short flow is told transfer by transfer. A longer one is cut into periods at its long pauses, and each
period is told in up to three phases: money enters, is passed on, and reaches the account where it ends.

Sentences are HTML. `Markup.format` escapes what is put into them, so a name stays text.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Literal

from markupsafe import Markup

from neoanom.web.cases.ledger import CaseTransfer, Flow, sums_by
from neoanom.web.formats import count_of, format_money, format_time

Phase = Literal["enters", "passes", "ends"]

MAX_TOLD_SINGLY = 12
"""A flow with at most this many transfers gets a sentence for each, which takes half a page."""
MAX_PERIODS = 5
"""With three paragraphs for each period, the narrative of a flow stays within two pages."""
LONG_PAUSE = 0.1
"""A time without transfers ends a period if it lasts at least this share of the whole flow."""
_NAMED = 3
"""How many accounts a sentence names. The tables of the report have the others."""
_MIN_NAMED_SHARE = 0.1
"""A paragraph says with whom its money ended only from this share on, so as not to list mules' fees."""
_WHOLE = 1 - 1e-9
"""A transfer counts in full from this share on, which allows for rounding."""


class Narrator:
    """Writes about one flow. `names` and `services` (such as "known service") are by an account's key."""

    def __init__(self, flow: Flow, names: Mapping[str, str], services: Mapping[str, str]) -> None:
        self._flow, self._names, self._services = flow, names, services
        self._has_times = all(each.moment is not None for each in flow.transfers)
        # Times that are all at midnight are only dates.
        self._has_clock = any(
            isinstance(each.time, str) and each.time[11:19] != "00:00:00" for each in flow.transfers
        )

    def summary(self) -> Markup:
        """How much moved and when, where it came from, and where it ended."""
        flow = self._flow
        accounts = {key for each in flow.transfers for key in (each.source, each.target)}
        moved = Markup(
            "{} moved among {} in {}, with each unit counted once however often it was passed on."
        ).format(
            self._money(flow.amount),
            count_of(len(accounts), "account"),
            count_of(len(flow.transfers), "transfer"),
        )
        return Markup("{} It came from {}. It ended with {}.").format(
            self._dated(flow.transfers, moved), self._shares(flow.origins), self._shares(flow.destinations)
        )

    def chronology(self) -> list[Markup]:
        """The paragraphs of the narrative, by the time at which half of the money of each has moved."""
        transfers = self._flow.transfers
        if len(transfers) <= MAX_TOLD_SINGLY:
            return [self._transfer(each) for each in transfers]
        paragraphs = []
        for period in self._periods():
            rows_of: defaultdict[Phase, list[int]] = defaultdict(list)
            for row in period:
                rows_of[self._phase(row)].append(row)
            phases = sorted(rows_of, key=lambda phase: self._median(rows_of[phase]))
            paragraphs += [self._paragraph(phase, rows_of[phase]) for phase in phases]
        return paragraphs

    def _median(self, rows: list[int]) -> int:
        """The row by which half of these transfers' money has moved. A small early one does not shift it."""
        moved = list(accumulate(self._flow.transfers[row].counted for row in rows))
        return rows[bisect_left(moved, moved[-1] / 2)]

    def _periods(self) -> list[range]:
        moments = [each.moment or 0 if self._has_times else 0 for each in self._flow.transfers]
        pauses = [
            (later - earlier, row)
            for row, (earlier, later) in enumerate(pairwise(moments), 1)
            if later > earlier
        ]
        longest = sorted(pauses, reverse=True)[: MAX_PERIODS - 1]
        cuts = sorted(row for pause, row in longest if pause >= LONG_PAUSE * (moments[-1] - moments[0]))
        return [range(*ends) for ends in pairwise([0, *cuts, len(moments)])]

    def _phase(self, row: int) -> Phase:
        """What happens to the greater part of a transfer's money."""
        half = self._flow.transfers[row].counted / 2
        return (
            "enters"
            if self._flow.entering[row] > half
            else "ends"
            if self._flow.ending[row] > half
            else "passes"
        )

    def _paragraph(self, phase: Phase, rows: list[int]) -> Markup:
        transfers = [self._flow.transfers[row] for row in rows]
        if len(transfers) == 1:
            return Markup(" ").join([self._transfer(transfers[0]), *self._ended(rows, transfers[0].counted)])
        counted = [each.counted for each in transfers]
        payers, payees = (
            sums_by((getattr(each, end) for each in transfers), counted) for end in ("source", "target")
        )
        amount = self._flow.amount_in(rows)
        is_repeated = amount < _WHOLE * sum(counted)
        opening = Markup(
            "{} paid {} to {} in {}{}." if phase == "enters" else "{} passed {} on to {} in {}{}."
        ).format(
            self._accounts(payers),
            self._money(amount),
            self._accounts(payees),
            count_of(len(transfers), "transfer"),
            ", with each unit counted once" * is_repeated,
        )
        sentences = [self._dated(transfers, opening)]
        if phase == "enters" and len(payers) > 1:
            sentences.append(Markup("It came from {}.").format(self._shares(payers)))
        sentences += self._ended(rows, amount)
        if (whole := sum(each.amount for each in transfers)) * _WHOLE > sum(counted):
            in_full = Markup("The transfers also carried other money, and their full amounts add up to {}.")
            sentences.append(in_full.format(self._money(whole)))
        largest = max(transfers, key=lambda each: each.counted)
        told = Markup("The largest: {}").format(self._transfer(largest, capitalised=False))
        return Markup(" ").join([*sentences, told])

    def _ended(self, rows: list[int], amount: float) -> list[Markup]:
        """How much of a paragraph's `amount` goes no further. Over all paragraphs, that is the flow's."""
        ended = sums_by((self._flow.transfers[row].target for row in rows), self._flow.ending[rows].tolist())
        if not (total := sum(ended.values())):
            return []
        part = "This money" if total >= _WHOLE * amount else f"Of this money, {self._money(total)}"
        sentences = [Markup("{} is followed no further.").format(part)]
        if len(rows) > 1 and total >= _MIN_NAMED_SHARE * amount:
            sentences.append(Markup("It ended with {}.").format(self._shares(ended)))
        return sentences

    def _transfer(self, transfer: CaseTransfer, *, capitalised: bool = True) -> Markup:
        is_part = transfer.counted < _WHOLE * transfer.amount
        sentence = Markup("{} paid {} to {}{}.").format(
            self._account(transfer.source),
            self._money(transfer.amount),
            self._account(transfer.target),
            f", of which {self._money(transfer.counted)} is traced money" * is_part,
        )
        return self._dated([transfer], sentence, capitalised=capitalised)

    def _dated(
        self, transfers: Sequence[CaseTransfer], sentence: Markup, *, capitalised: bool = True
    ) -> Markup:
        """Put the time of these transfers, which are in order, before a sentence."""
        if any(each.time is None for each in transfers) or (len(transfers) > 1 and not self._has_times):
            return sentence
        (first_day, first_clock), (last_day, last_clock) = (
            self._day_and_clock(each.time) for each in (transfers[0], transfers[-1])
        )
        on = "on" if isinstance(transfers[0].time, str) else "at"
        if first_day != last_day:
            when = f"from {first_day} to {last_day}"
        elif first_clock != last_clock:
            when = f"on {first_day}, from {first_clock} to {last_clock} UTC"
        else:
            when = f"{on} {first_day}" + f" at {first_clock} UTC" * bool(first_clock)
        return Markup("{}, {}").format(when[0].upper() + when[1:] if capitalised else when, sentence)

    def _day_and_clock(self, time: str | float | None) -> tuple[str, str]:
        if not isinstance(time, str):
            return format_time(time), ""
        moment = datetime.fromisoformat(time)
        return f"{moment.day} {moment:%B %Y}", f"{moment:%H:%M}" * self._has_clock

    def _shares(self, amounts: Mapping[str, float]) -> Markup:
        """The first few accounts with their amounts, and the sum of the others."""
        keys = list(amounts)
        if len(keys) == 1:
            return self._account(keys[0])
        named = keys if len(keys) <= _NAMED + 1 else keys[:_NAMED]
        parts = [Markup("{} ({})").format(self._account(key), self._money(amounts[key])) for key in named]
        if others := keys[len(named) :]:
            parts.append(
                Markup("{} other accounts ({})").format(
                    f"{len(others):,}", self._money(sum(amounts[key] for key in others))
                )
            )
        return listed(parts)

    def _accounts(self, keys: Mapping[str, float]) -> Markup:
        return (
            self._account(next(iter(keys)))
            if len(keys) == 1
            else Markup.escape(count_of(len(keys), "account"))
        )

    def _account(self, key: str) -> Markup:
        service = f"{self._services[key]} " if key in self._services else ""
        return Markup.escape(service) + account_in_words(key, self._names)

    def _money(self, amount: float) -> str:
        return format_money(amount, self._flow.currency)


def account_in_words(key: str, names: Mapping[str, str]) -> Markup:
    """An account's name and key, each isolated so that right-to-left text cannot reorder the sentence."""
    if key in names:
        return Markup("<bdi>{}</bdi> [<bdi>{}</bdi>]").format(names[key], key)
    return Markup("<bdi>{}</bdi>").format(key)


def listed(parts: Iterable[str]) -> Markup:
    """Join parts as in "one, two and three"."""
    *before, last = parts
    return Markup(" and ").join([Markup(", ").join(before), last] if before else [last])
