"""Turning an exception of the driver into a one-line error, and deciding whether a retry can succeed."""

import re
from typing import NamedTuple

from neo4j import exceptions

from neoanom.errors import InputError, NeoanomError
from neoanom.store.connection.faults.connecting import connection_error
from neoanom.store.connection.faults.errors import (
    NoServerError,
    OldServerError,
    TimedOutError,
    TooLargeError,
    UnavailableError,
    WrongTypeError,
)

DRIVER_ERRORS = (exceptions.Neo4jError, exceptions.DriverError)


class Diagnosis(NamedTuple):
    """What to tell the user, and whether the same transaction may succeed a little later."""

    error: NeoanomError
    is_temporary: bool = False


class _Rule(NamedTuple):
    pattern: str
    """Searched for in the server's status code, followed by a space and its message."""
    kind: type[NeoanomError]
    text: str
    """The error, with {message} for the server's own words and {restart} for how to restart the server."""
    is_temporary: bool = False


_READ_ONLY = _Rule(
    r"^\S*(WriteOnReadOnlyAccessDatabase|ForbiddenOnReadOnlyDatabase)",
    InputError,
    "The database is read-only: connect to one that takes writes, or only read, as `score --no-write` does.",
)
_ROUTED_RULES = (
    # Under neo4j://, the driver looks for the cluster's new leader before the next attempt.
    _Rule(
        r"^\S*NotALeader",
        UnavailableError,
        "The cluster has no leader to write to: check its members with SHOW DATABASES, and run this again.",
        is_temporary=True,
    ),
    _READ_ONLY._replace(pattern=r"^\S*ForbiddenOnReadOnlyDatabase", is_temporary=True),
)
_RULES = (
    _Rule(
        r"^\S*Memory|\.memory\.transaction\.\S* threshold reached",
        TooLargeError,
        "Neo4j ran out of memory for a transaction: raise db.memory.transaction.max if it is set, "
        "or give it a larger heap (NEOANOM_HEAP_MB if managed).",
    ),
    _Rule(
        # A timeout during the wait for a lock is LockClientStopped. Under any other code, the message tells.
        r"^\S*(TransactionTimedOut|LockClientStopped)|not completed within the",
        TimedOutError,
        "Neo4j stopped a transaction that took too long, or waited too long for another client's lock: "
        "run this again when the server is less busy, or raise db.transaction.timeout.",
    ),
    _Rule(
        r"^\S*(Unauthorized|AuthenticationRateLimit)",
        InputError,
        "Neo4j refused the user name or password: check NEO4J_USERNAME and NEO4J_PASSWORD.",
    ),
    _Rule(
        r"^\S*CredentialsExpired",
        InputError,
        "Neo4j requires this user's password to be changed: set a new one in Neo4j Browser or cypher-shell, "
        "and put it in NEO4J_PASSWORD.",
    ),
    _Rule(
        r"^\S*(TokenExpired|AuthorizationExpired)",
        InputError,
        "The login to Neo4j has expired: log in again, or give the driver an auth manager that renews it.",
    ),
    _Rule(
        r"^\S*AuthProvider",
        UnavailableError,
        "Neo4j cannot reach the service that checks logins, such as LDAP: see its security.log.",
        is_temporary=True,
    ),
    _Rule(
        r"^\S*DatabaseNotFound",
        InputError,
        "{message}: check NEO4J_DATABASE, or unset it to use the default one.",
    ),
    _READ_ONLY,
    _Rule(
        r"^\S*NotALeader",
        InputError,
        "This member of the cluster is not its leader, so it takes no writes: start NEO4J_URI with neo4j://.",
    ),
    _Rule(
        r"^\S*\.Security\.",
        InputError,
        "Neo4j does not let this user do that ({message}): have the right granted, or use another user. "
        "`score --no-write` needs only the right to read.",
    ),
    _Rule(
        r"^\S*(TransactionLogError|OutOfDiskSpace)|No space left on device",
        NeoanomError,
        "Neo4j cannot write to its disk, which is probably full: free some space, {restart}, "
        "and run this again.",
    ),
    _Rule(
        "critical error, and needs to be restarted",
        NeoanomError,
        "Neo4j has shut the database after a fault, most often a full disk: check its disk and its "
        "debug.log, {restart}, and run this again.",
    ),
    _Rule(
        "Property value is too large to index",
        InputError,
        "A key or id is too long for Neo4j's index, which takes about 8,000 bytes: shorten it.",
    ),
    _Rule(
        r"^\S*DatabaseUnavailable",
        UnavailableError,
        "Neo4j runs, but the database is stopped or still starting: see its state with SHOW DATABASES.",
        is_temporary=True,
    ),
    _Rule(
        r"^\S*DeadlockDetected",
        NeoanomError,
        "Neo4j kept rolling this back to end deadlocks with another writer: run it when that one is done.",
        is_temporary=True,
    ),
    _Rule(
        r"^\S*Transaction\.Terminated",
        NeoanomError,
        "The transaction was ended on the server, by an administrator or a shutdown: run this again.",
    ),
    _Rule(
        r"^\S*ConstraintValidationFailed",
        InputError,
        "A constraint of the database refuses this write ({message}): change the data or the constraint.",
    ),
    _Rule(
        r"^\S*StackOverFlow",
        NeoanomError,
        "Neo4j ran out of stack for a query: simplify the graph's filter, or raise the server's -Xss.",
    ),
)
"""The server's errors that have an explanation of their own. The first rule that matches applies."""
_RACE_CODES = ("EntityNotFound", "EquivalentSchemaRuleAlreadyExists")
"""Errors that mean that another client has just deleted a node or made the same index. A retry succeeds."""


def diagnose(
    error: exceptions.Neo4jError | exceptions.DriverError,
    *,
    has_answered: bool = True,
    is_routed: bool = False,
    is_managed: bool = False,
) -> Diagnosis:
    """Diagnose an exception of the driver.

    `has_answered` says that the server has answered this driver before, `is_routed` that the address starts
    with neo4j://, and `is_managed` that the server is the one that neoanom runs.
    """
    if isinstance(error, exceptions.DriverError):
        return _diagnose_driver(error, has_answered)
    code, message = error.code or "", (error.message or "").partition("\n")[0]
    restart = "restart it with `neoanom db stop` and `neoanom db start`" if is_managed else "restart it"
    for rule in _ROUTED_RULES * is_routed + _RULES:
        if re.search(rule.pattern, f"{code} {error.message}"):
            text = rule.text.format(message=message.rstrip("."), restart=restart)
            # Only the driver knows whether it can renew an expired login.
            can_renew = "Expired" in code and error.is_retryable()
            return Diagnosis(rule.kind(text), rule.is_temporary or can_renew)
    kind = WrongTypeError if code.endswith("TypeError") else NeoanomError
    is_temporary = error.is_retryable() or code.endswith(_RACE_CODES)
    return Diagnosis(kind(f"Neo4j failed: {message} ({code})"), is_temporary)


def _diagnose_driver(error: exceptions.DriverError, has_answered: bool) -> Diagnosis:
    text = str(error).partition("\n")[0]
    if isinstance(error, exceptions.IncompleteCommit):
        lost = "The connection to Neo4j was lost during a commit, which may have happened: run this again."
        return Diagnosis(UnavailableError(lost))
    if isinstance(error, exceptions.WriteServiceUnavailable) or "No write service" in text:
        return Diagnosis(UnavailableError(_ROUTED_RULES[0].text), is_temporary=True)
    if isinstance(error, exceptions.ConnectionAcquisitionTimeoutError):
        slow = "Neo4j gave no connection in time: check its load and the network, and run this again."
        return Diagnosis(UnavailableError(slow))
    if isinstance(error, exceptions.ServiceUnavailable | exceptions.SessionExpired):
        if not isinstance(refusal := connection_error(error), NoServerError):
            return Diagnosis(refusal)
        lost = "The connection to Neo4j was lost: check that the server is running, and run this again."
        return Diagnosis(UnavailableError(lost) if has_answered else refusal, is_temporary=True)
    if isinstance(error, exceptions.UnsupportedServerProduct):
        return Diagnosis(connection_error(error))
    if isinstance(error, exceptions.ConfigurationError):
        if "not supported for the Bolt Protocol" in text:
            return Diagnosis(OldServerError())
        return Diagnosis(InputError(f"The Neo4j driver cannot work with its settings: {text}"))
    return Diagnosis(NeoanomError(f"The Neo4j driver failed: {text} ({type(error).__name__})"))
