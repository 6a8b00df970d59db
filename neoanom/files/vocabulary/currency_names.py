"""Recognise the codes, symbols and names of currencies. The ISO 4217 codes come from Babel."""

import re
import unicodedata
from datetime import date
from functools import cache

_LEGAL_TENDER_SINCE = date(2020, 1, 1)
"""An ISO code counts if its currency was legal tender somewhere on or after this day.

The full ISO list also has withdrawn currencies and accounting units, many of whose codes are ordinary words
or abbreviations, such as BAD, BAN, SIT and XXX. The day is fixed so that a code that is read stays readable.
"""
_NON_ISO_CODES = frozenset(
    {"CNH", "RMB"}  # the Chinese yuan, as traded offshore and as commonly abbreviated
    | {"BNB", "BTC", "DAI", "ETH", "LTC", "SOL", "TRX", "USDC", "USDT", "WETH", "XMR", "XRP"}  # crypto assets
    | {"GWEI", "WEI"}  # fractions of an ether
)
_ALIASES = {
    "€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "$": "USD", "US$": "USD", "US DOLLAR": "USD",
    "₹": "INR", "₽": "RUB", "₩": "KRW", "₺": "TRY", "₪": "ILS", "₿": "BTC", "R$": "BRL", "ZŁ": "PLN",
    "KČ": "CZK", "ETHER": "ETH", "BITCOIN": "BTC",
}  # fmt: skip
"""The symbols and names that are replaced by a code.

This table is not taken from Babel, because it must not change: a transfer's currency is hashed into its id,
and with another id the transfer would be loaded into a user's database a second time.
"""
_OTHER_CURRENCY = re.compile(
    r"[A-Z]{0,3}[$¢-¥฿\u20a0-\u20c0\uffe5]"  # a currency symbol, perhaps after a country, as in HK$
    r"|[DNS]?KR|S?FR|RS|RP|RM|FT|TL|KSH|LEI|R|円|元|РУБ"  # local abbreviations
    r"|(\w+ )?(DOLLAR|POUND|FRANC|YEN|YUAN|RUPEE|RO?UBLE|PESO|SHEKEL|RIYAL|REAL|KRON[AE])S?"
)
"""Text that is recognised as a currency but keeps its own spelling. Some of it fits several, like `kr`."""
_CONTRACT = re.compile(r"0[xX][0-9a-fA-F]{40,64}|[1-9A-HJ-NP-Za-km-z]{32,44}")
"""A hexadecimal or Base58 address."""


def currency_name(text: str) -> str:
    """The standard spelling of a currency: `eur`, `Euro` and `€` give EUR.

    Other text is put in upper case, except the address of a token's contract.
    """
    plain = unicodedata.normalize("NFKC", text).strip()
    if _CONTRACT.fullmatch(plain):
        return plain.lower() if plain[:2] in ("0x", "0X") else plain
    name = plain.upper().rstrip(".")
    return _ALIASES.get(name, name)


def spellings_of(name: str) -> list[str]:
    """A currency's standard spelling, followed by its aliases in upper case."""
    return [name, *(other for other, same in _ALIASES.items() if same == name)]


def is_currency(text: str) -> bool:
    """Whether the text is a known currency code, symbol or name, in upper or lower case."""
    name = currency_name(text)
    return is_currency_code(name) or bool(_OTHER_CURRENCY.fullmatch(name))


def currency_pattern() -> str:
    """A regular expression for what `is_currency` accepts, in upper case."""
    return "|".join(
        [*sorted(_iso_codes() | _NON_ISO_CODES), *map(re.escape, _ALIASES), _OTHER_CURRENCY.pattern]
    )


def is_currency_code(text: str) -> bool:
    """Whether the text is exactly a code in upper case, such as EUR or BTC."""
    # Most words fail the cheap test of their form, so most files are read without loading Babel.
    return text in _NON_ISO_CODES or (bool(re.fullmatch("[A-Z]{3}", text)) and text in _iso_codes())


@cache
def _iso_codes() -> frozenset[str]:
    from babel.core import get_global
    from babel.numbers import get_territory_currencies

    return frozenset(
        code
        for territory in get_global("territory_currencies")
        for code in get_territory_currencies(territory, _LEGAL_TENDER_SINCE, date.max)
    )
