"""Bringing a graph's amounts to one currency, by the rules for files."""

import logging
import re
import shlex

import numpy as np
import pyarrow as pa

from neoanom.core.arrays import Floats
from neoanom.errors import InputError
from neoanom.files.options import NO_COLUMN, ReadOptions
from neoanom.files.reading.exchange_rates import exchange, named_currencies
from neoanom.store.mapping.graph_mapping import Mapping

log = logging.getLogger(__name__)


def rates_of(currency: pa.Array, mapping: Mapping) -> tuple[Floats, str | None]:
    """Each transfer's rate, or NaN if it is to be left out, and the currency of the result if it is known.

    Mixed currencies with no rule are refused.
    """
    if not len(currency):
        return np.empty(0), None
    options = ReadOptions(rates=mapping.exchange_rates, only_currency=mapping.only_currency)
    try:
        rates, base, notes = exchange(named_currencies(currency), options)
    except InputError as error:
        raise InputError(_as_settings(str(error))) from None
    for note in notes:
        log.warning(note)
    return rates, base


def _as_settings(message: str) -> str:
    """A message about the flags for files, reworded for the settings of a graph."""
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
