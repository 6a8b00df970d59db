"""What the command `export` asks of a database while a run is unfinished, beyond its public methods.

Each function here is called with a `Database` as its first argument: see `takes_database`.
"""

from neoanom.store.database import takes_database
from neoanom.store.query import results

unfinished_ranking = takes_database(results.unfinished_ranking)
has_only_own_findings = takes_database(results.has_only_own_findings)
