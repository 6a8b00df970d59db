"""What the commands `loads` and `unload` ask of a database, beyond its public methods.

Each function here is called with a `Database` as its first argument: see `takes_database`.
"""

from neoanom.store.connection import indexes
from neoanom.store.connection.bolt import Bolt
from neoanom.store.database import takes_database
from neoanom.store.load import unloading
from neoanom.store.runs import lease

preview_unload = takes_database(unloading.preview)


@takes_database
def is_being_written(bolt: Bolt) -> bool:
    """Whether another neoanom has the lease, so that an unfinished load may still be under way."""
    return indexes.has_lock_constraint(bolt) and not lease.is_free(bolt)
