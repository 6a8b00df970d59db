"""Opening a connection: log in, work out the graph's mapping, and finish an interrupted write.

`neoanom.connect` wraps the result in a `Database`. Code that calls only the store's own functions, such as
the web page and the commands `query` and `inspect`, uses the connection as it is.
"""

from collections import abc
from dataclasses import replace
from typing import Any

import neo4j

from neoanom.core.config import configured
from neoanom.core.progress import Progress, silent
from neoanom.localdb.home import Home
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.login import open_driver
from neoanom.store.inspect import recognition
from neoanom.store.mapping.graph_mapping import Mapping, graph_settings
from neoanom.store.publish import publishing


def open_bolt(
    *,
    driver: neo4j.Driver | None = None,
    mapping: abc.Mapping[str, Any] | None = None,
    progress: Progress = silent,
    finish: bool = True,
    **login: str | None,
) -> Bolt:
    """Open a connection, for use in a `with` block.

    The arguments are those of `neoanom.connect`, of which `login` takes uri, username, password and database.
    """
    graph = graph_settings(**mapping or {})
    given = Mapping(**graph)
    settings = configured("connection", **login)
    home = None if driver or settings.get("uri") else Home.configured()
    bolt = Bolt(
        driver or open_driver(settings), settings.get("database"), given, home, owns_driver=driver is None
    )
    try:
        bolt = replace(bolt, mapping=recognition.complete_mapping(bolt, graph))
        if finish:
            publishing.finish_interrupted(bolt, progress)
    except BaseException:
        bolt.close()
        raise
    return bolt
