"""Recognise the addresses from which tokens are minted, and to which they are burnt.

Nobody holds these addresses. As accounts, they would link everyone who ever minted or burnt a token.
"""

import pyarrow as pa
import pyarrow.compute as pc

from neoanom.core.arrays import Bools
from neoanom.files import cells

_NOBODY = (
    "0x" + "0" * 40,  # the zero address of Ethereum and its relatives
    "0" * 40,  # the same as Blockchair writes it
    "0x" + "0" * 64,  # the same as an event log pads it
    "0x" + "0" * 36 + "dead",
    "0x" + "0" * 36 + "dEaD",  # with its checksum, as a DataFrame may keep it
    "0xdead000000000000000042069420694206942069",
    "T9yD14Nj9j7xAB4dbGeiX9h8unkKHxuWwb",  # the zero address of Tron
    "1nc1nerator11111111111111111111111111111111",  # Solana's incinerator
)


def are_nobody(accounts: pa.Array) -> Bools:
    """Which of some account keys are such addresses."""
    return cells.to_bools(pc.is_in(accounts, pa.array(_NOBODY, accounts.type)))
