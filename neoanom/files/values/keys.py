"""Give each account key one spelling, where the key's own standard says that several mean the same."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools
from neoanom.files import cells

KEY_SEPARATOR = ":"
"""Joins a key that is made of several columns, as in `bank:account`."""
_IBAN_COUNTRIES = {
    15: "NO", 16: "BE", 18: "DK FI FK FO GL NL SD", 19: "MK SI", 20: "AT BA EE KZ LT LU MN XK",
    21: "CH HR LI LV", 22: "BG BH CR DE GB GE IE ME RS VA", 23: "AE GI IL IQ OM SO TL",
    24: "AD CZ ES MD PK RO SA SE SK TN VG", 25: "LY PT ST", 26: "IS TR", 27: "BI DJ FR GR IT MC MR SM",
    28: "AL AZ BY CY DO GT HN HU LB NI PL SV", 29: "BR EG PS QA UA", 30: "JO KW MU YE", 31: "MT SC", 32: "LC",
    33: "RU",
}  # fmt: skip
"""The countries whose IBANs have each length. Check digits are not tested, as masked exports spoil them."""
IBAN = "|".join(
    rf"(?:{countries.replace(' ', '|')})\d\d(?:[ \xa0-]?[A-Z0-9]){{{length - 4}}}"
    for length, countries in _IBAN_COUNTRIES.items()
)
"""An IBAN in upper case, with or without spaces."""
_IBAN_IN_TEXT = re.compile(rf"(?<![A-Za-z0-9])({IBAN})(?=(?:[A-Z]{{3}})?(?![A-Za-z0-9]))")
"""An IBAN among other words, perhaps with a currency code joined to its end."""
_CASELESS_ADDRESS = r"0[xX]([0-9a-fA-F]{40}|[0-9a-fA-F]{64})|(BC|TB|LTC)1[02-9AC-HJ-NP-Z]{25,87}"
"""A hexadecimal address, or a Bech32 one in upper case. Base58 addresses are not: their case matters."""
_MIN_LENGTH = min(_IBAN_COUNTRIES)
"""No shorter key is respelled."""


def normalise_key(key: str) -> str:
    """Spell an account key as neoanom does when it reads a file.

    An IBAN is put in upper case and loses its spaces. A hexadecimal or Bech32 address is put in lower case.
    Any other key, such as a Base58 address or a name, stays as it is.

    Parameters
    ----------
    key : str
        The key, in any spelling.

    Returns
    -------
    str
        The key in its standard spelling.

    Examples
    --------
    >>> import neoanom
    >>> neoanom.normalise_key("gb08 zzzb 9900 0011 1122 22"), neoanom.normalise_key("Acme Ltd")
    ('GB08ZZZB99000011112222', 'Acme Ltd')
    """
    return normalise_keys(cells.text_array([key]))[0].as_py()


def normalise_keys(keys: pa.Array) -> pa.Array:
    """Apply `normalise_key` to an array of text. If no key changes, the result is that same array."""
    if not len(keys) or (pc.max(pc.binary_length(keys)).as_py() or 0) < _MIN_LENGTH:
        return keys
    result = keys
    if (addresses := cells.matches(keys, _CASELESS_ADDRESS)).any():
        result = pc.if_else(addresses, pc.ascii_lower(keys), keys)
    if (ibans := are_ibans(keys)).any():
        compact = cells.replace_pattern(pc.ascii_upper(keys.filter(ibans)), r"[ \xa0-]", "")
        result = pc.replace_with_mask(result, pa.array(ibans), compact)
    return keys if result.equals(keys) else result


def are_ibans(keys: pa.Array) -> Bools:
    """Which keys are IBANs, in either case and with or without spaces."""
    found = cells.matches(keys, r"[A-Za-z]{2}\d\d.{11,}")  # a quick test, which most keys fail
    if found.any():
        likely = keys.filter(found)
        # A hexadecimal id or a few words can start like an IBAN and have its length by chance.
        by_chance = cells.matches(likely, r"[a-f]{2}\d\d[0-9a-f]*[a-f][0-9a-f]*|.{4}(\D*\d){0,4}\D*")
        found[found] = cells.matches(pc.ascii_upper(likely), IBAN) & ~by_chance
    return found


def ibans_in(text: str) -> list[str]:
    """The IBANs in some free text, in their standard spelling."""
    return [re.sub(r"\W", "", found) for found in _IBAN_IN_TEXT.findall(text)]


def account_at(bank: str | None, account: str | None) -> str | None:
    """The key of an account: its IBAN, or else its number behind its bank's code, if that is known."""
    if not account:
        return None
    return KEY_SEPARATOR.join([bank, account]) if bank and not ibans_in(account.upper()) else account
