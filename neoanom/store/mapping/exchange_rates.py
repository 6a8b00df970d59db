"""Converting a graph's amounts to one currency, by the same rules as for files."""

import re
import shlex

import numpy as np
import pyarrow as pa

from neoanom.core.arrays import Floats
from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN, ReadOptions
from neoanom.files.reading.exchange_rates import conversion_factors, named_currencies
from neoanom.store.mapping.graph_mapping import Mapping


def rates_of_transfers(currency: pa.Array, mapping: Mapping) -> tuple[Floats, str | None, list[str]]:
    """Each transfer's exchange rate, the currency that the rates convert to if it is known, and notes.

    The rate is NaN for a transfer that `only_currency` leaves out. Several currencies are refused if the
    mapping has neither that setting nor `rates`.
    """
    if not len(currency):
        return np.empty(0), None, []
    options = ReadOptions(rates=mapping.exchange_rates, only_currency=mapping.only_currency)
    try:
        return conversion_factors(named_currencies(currency), options)
    except InputError as error:
        raise InputError(_as_settings(str(error))) from None


def _as_settings(message: str) -> str:
    """Reword an error about a flag for files, such as `--rates X`, to name the setting: `rates = "X"`."""
    message, choices = re.subn(
        r"--(rates|only-currency) ('[^']*'|\S+=RATE|FILE|\S+(?=\.$))(?! of)",
        lambda flag: f'{flag[1]} = "{shlex.split(flag[2])[0]}"',
        message,
    )
    message = re.sub(r"--(rates|only-currency|currency)", r"\1", message).replace(
        "only-currency", "only_currency"
    )
    message = message.removesuffix(".").replace("the column", "its property")
    converted = f' If the amounts are converted already, set currency = "{NO_COLUMN}".' * (choices > 1)
    return f"{message}, under [graph] in neoanom.toml.{converted}"
