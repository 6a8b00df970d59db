"""The names and signs of currencies."""

import re
import unicodedata

CODES = frozenset(
    """
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD
    CDF CHF CLP CNH CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF
    GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK
    LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR
    PAB PEN PGK PHP PKR PLN PYG QAR RMB RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP
    SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF XPF YER ZAR ZMW
    BNB BTC DAI ETH GWEI LTC SOL TRX USDC USDT WEI WETH XMR XRP
    """.split()  # noqa: SIM905
)
_SAME = {
    "€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "$": "USD", "US$": "USD", "US DOLLAR": "USD",
    "₹": "INR", "₽": "RUB", "₩": "KRW", "₺": "TRY", "₪": "ILS", "₿": "BTC", "R$": "BRL", "ZŁ": "PLN",
    "KČ": "CZK", "ETHER": "ETH", "BITCOIN": "BTC",
}  # fmt: skip
_OTHERS = re.compile(
    r"[A-Z]{0,3}[$¢-¥฿\u20a0-\u20c0\uffe5]|[DNS]?KR|S?FR|RS|RP|RM|FT|TL|KSH|LEI|R|円|元|РУБ"
    r"|(\w+ )?(DOLLAR|POUND|FRANC|YEN|YUAN|RUPEE|RO?UBLE|PESO|SHEKEL|RIYAL|REAL|KRON[AE])S?"
)


def currency_name(text: str) -> str:
    """One spelling for each currency: `eur`, `Euro` and `€` are all EUR."""
    name = unicodedata.normalize("NFKC", text).strip().upper().rstrip(".")
    return _SAME.get(name, name)


def spellings_of(name: str) -> list[str]:
    """A currency's name, and the others that stand for it, in upper case."""
    return [name, *(other for other, same in _SAME.items() if same == name)]


def is_currency(text: str) -> bool:
    """Whether this is a known code, sign or name."""
    name = currency_name(text)
    return name in CODES or bool(_OTHERS.fullmatch(name))
