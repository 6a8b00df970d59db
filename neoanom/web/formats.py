"""Amounts, shares and times as text, for reports and for the labels of drawings."""


def format_amount(value: float) -> str:
    """Two decimals for a whole number of cents or an amount from 1,000 up, else six significant digits."""
    return (
        f"{value:,.2f}" if value >= 1000 or abs(value - round(value, 2)) <= 1e-9 * value else f"{value:.6g}"
    )


def format_money(value: float, currency: str | None) -> str:
    """An amount, with its currency if that is known."""
    return f"{format_amount(value)} {currency}" if currency else format_amount(value)


def format_brief(value: float) -> str:
    """Three significant digits, such as 9.41K, as on the page."""
    rounded = float(f"{value:.3g}")
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K")):
        if size <= rounded < 1000 * size:
            return f"{rounded / size:g}{letter}"
    return f"{rounded:g}"


def format_share(share: float) -> str:
    """A percentage with one decimal. A share that would round to nothing is written as a bound."""
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def format_time(time: str | float | None) -> str:
    """Format an ISO 8601 time to the second, or a time that is counted in steps."""
    if isinstance(time, str):
        return time[:19].replace("T", " ") + " UTC"
    return "" if time is None else f"step {time:,.12g}"


def count_of(number: int, noun: str) -> str:
    """A number with its noun, such as "1 account" or "3 accounts"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
