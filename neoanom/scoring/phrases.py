"""The lists of phrases that are accounts' reasons, and the phrases that name a structure.

`reasons` chooses the phrases. A run in slices changes them once its findings are joined.
"""

import gc
import re
from collections.abc import Iterable
from typing import Any, cast

from neoanom.findings.assemble.classify import Kind
from neoanom.findings.assemble.wording import NOUNS, PHRASES
from neoanom.findings.finding import Finding

MAX_REASONS = 4
"""The most phrases that an account gets, so that they fit in a table's cell."""
_MEMBER_PHRASE = re.compile(r"(?:\w+ in|in|centre of) a [^:]+ of (?P<size>[\d,]+) accounts: (?P<evidence>.*)")
"""Recognises what `member_phrase` says."""


def as_lists(accounts: int, phrases: Iterable[tuple[int, list[str]]]) -> list[list[str]]:
    """A list of reasons for each account, given the positions and `phrases` of those that have any.

    The garbage collector is paused, because so many new lists would make it go through all objects again and
    again, which takes several times as long as making them.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        lists: list[list[str]] = [[] for _ in range(accounts)]
        for account, own in phrases:
            lists[account] = own
        return lists
    finally:
        if was_enabled:
            gc.enable()


def member_phrase(finding: Finding, key: Any, is_hub: bool) -> str:
    """The reason of the account with this `key` for being in a finding."""
    role = finding.roles.get(key) if finding.kind == "scheme" else None
    position = f"{role} in" if role else "centre of" if is_hub else "in"
    noun, evidence = NOUNS[cast(Kind, finding.kind)], PHRASES[finding.evidence[0]]
    return f"{position} a {noun} of {len(finding.accounts):,} accounts: {evidence}"


def with_other_findings(phrases: list[str], member_phrases: list[str]) -> list[str]:
    """An account's `phrases`, with those that name findings replaced by these `member_phrases`.

    If there are none, what was its first finding is still named, as a structure that may be chance.
    """
    others = [phrase for phrase in phrases if not _MEMBER_PHRASE.fullmatch(phrase)]
    if not member_phrases and phrases and (dropped := _MEMBER_PHRASE.fullmatch(phrases[0])):
        member_phrases = [chance_phrase(int(dropped["size"].replace(",", "")), dropped["evidence"])]
    return list(dict.fromkeys(member_phrases + others))[:MAX_REASONS]


def chance_phrase(size: int, evidence: str) -> str:
    """The reason for being in a structure that is too weak to be a finding."""
    return f"one of {size:,} linked accounts, perhaps by chance: {evidence}"
