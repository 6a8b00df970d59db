"""The errors of the connection that callers treat in a way of their own."""

from neoanom.errors import InputError, NeoanomError
from neoanom.store.connection.versions import OLDEST


class TooLargeError(NeoanomError):
    """A transaction needed more memory or time than the server gives one. It was rolled back."""


class TimedOutError(TooLargeError):
    """A transaction took longer than the server allows, perhaps only because the server was cold or busy."""


class WrongTypeError(NeoanomError):
    """A query met a stored value of a type that it cannot use."""


class NoServerError(InputError):
    """Nothing answers at the address, or the managed server is not running. It may answer later."""


class UnavailableError(NeoanomError):
    """The server has answered before, but has now been gone or out of service for too long."""


class OldServerError(InputError):
    """The server is older than the oldest Neo4j that works."""

    def __init__(self, found: str = "an older one") -> None:
        oldest = ".".join(map(str, OLDEST))
        super().__init__(
            f"neoanom needs Neo4j {oldest} or later, and this server is {found}: upgrade it, "
            "or export its transfers and score the file."
        )


class LeaseLostError(NeoanomError):
    """Another neoanom has taken over the right to write."""

    def __init__(self) -> None:
        super().__init__(
            "Another neoanom took the lease while this one was stalled or cut off: run it again."
        )
