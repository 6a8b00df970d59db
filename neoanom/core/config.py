"""Read settings from neoanom.toml and from environment variables.

A flag takes precedence over an environment variable, which takes precedence over the file.
"""

import os
import tomllib
from pathlib import Path
from typing import Any

from neoanom.errors import InputError

FORMAT_VERSION = 1
"""The newest `format_version` of neoanom.toml that can be read. A file that states none has version 1."""

SECTIONS: dict[str, dict[str, tuple[type, str | None]]] = {
    "connection": {
        "uri": (str, "NEO4J_URI"),
        "username": (str, "NEO4J_USERNAME"),
        "password": (str, "NEO4J_PASSWORD"),
        "database": (str, "NEO4J_DATABASE"),
    },
    "graph": {
        "label": (list, None),
        "key": (list, None),
        "qualified": (list, None),
        "type": (list, None),
        "transaction": (list, None),
        "sender": (list, None),
        "receiver": (list, None),
        "reversed": (list, None),
        "reversed_when": (str, None),
        "output": (list, None),
        "owner": (list, None),
        "block": (list, None),
        "id": (str, None),
        "amount": (str, None),
        "sender_amount": (str, None),
        "receiver_amount": (str, None),
        "decimal": (str, None),
        "time": (str, None),
        "time_format": (str, None),
        "currency": (str, None),
        "rates": (dict, None),
        "only_currency": (str, None),
        "filter": (str, None),
        "prefix": (str, None),
        "name": (list, None),
        "tags": (list, None),
    },
    "score": {
        "profile": (str, "NEOANOM_PROFILE"),
        "seed": (int, "NEOANOM_SEED"),
        "jobs": (int, "NEOANOM_JOBS"),
        "oddball": (bool, None),
        "model": (str, "NEOANOM_MODEL"),
        "blank_features": (bool, None),
        "scheduler": (str, "NEOANOM_SCHEDULER"),
        "memory_gb": (float, "NEOANOM_MEMORY_GB"),
        "slice": (str, "NEOANOM_SLICE"),
    },
    "slices": {
        "cache": (str, "NEOANOM_SLICE_CACHE"),
        "keep": (bool, None),
        "full_check": (str, "NEOANOM_FULL_CHECK"),
    },
    "publish": {
        "keep_runs": (int, "NEOANOM_KEEP_RUNS"),
        "lease_seconds": (int, "NEOANOM_LEASE_SECONDS"),
        "write_top": (int, "NEOANOM_WRITE_TOP"),
    },
    "watch": {
        "every": (str, "NEOANOM_EVERY"),
        "cron": (str, "NEOANOM_CRON"),
        "timezone": (str, "NEOANOM_TIMEZONE"),
        "window": (str, "NEOANOM_WINDOW"),
        "log_format": (str, "NEOANOM_LOG_FORMAT"),
        "listen": (str, "NEOANOM_LISTEN"),
        "webhook": (str, "NEOANOM_WEBHOOK"),
        "webhook_secret": (str, "NEOANOM_WEBHOOK_SECRET"),
    },
    "web": {
        "host": (str, None),
        "port": (int, None),
        "token": (str, "NEOANOM_TOKEN"),
        "tokens": (dict, "NEOANOM_TOKENS"),
        "user_header": (str, "NEOANOM_USER_HEADER"),
        "proxy_secret": (str, "NEOANOM_PROXY_SECRET"),
    },
    "server": {
        "home": (str, "NEOANOM_HOME"),
        "port": (int, "NEOANOM_PORT"),
        "heap_mb": (int, "NEOANOM_HEAP_MB"),
        "page_cache_mb": (int, "NEOANOM_PAGE_CACHE_MB"),
        "jars": (str, "NEOANOM_JARS"),
        "repository": (str, "NEOANOM_REPOSITORY"),
    },
}
"""The settings in each section of the file: each one's type, and its environment variable if it has one."""

_PATH_SETTINGS = {"cache", "home", "jars", "model"}
"""The settings that name a file or folder. A relative path starts at the folder of the settings file."""
_SECRET_SETTINGS = {"password", "token", "tokens", "proxy_secret", "webhook", "webhook_secret"}
"""The settings whose values no message repeats."""
_TYPE_DESCRIPTIONS = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a name in quotes, or a list of names",
    dict: "a table such as {name = value}, or text in quotes",
}
"""How an error message asks for a value of each type."""
_ALTERNATIVE_TYPES = {(float, int), (list, str), (dict, str)}
"""Pairs of a setting's declared type and another type that is accepted for it."""


def configured(section: str, **flags: Any) -> dict[str, Any]:
    """The settings of one section, merged from the file, the environment and `flags`.

    A setting that is given nowhere is left out of the result. A flag of None counts as not given.
    """
    values = _read_file().get(section, {})
    for key, (kind, variable) in SECTIONS[section].items():
        if variable and (text := os.environ.get(variable)):
            try:
                values[key] = text if kind is dict else kind(text)
            except ValueError:
                raise InputError(f"{variable} is {text!r}: give {_TYPE_DESCRIPTIONS[kind]}.") from None
    return values | {key: value for key, value in flags.items() if value is not None}


def _read_file() -> dict[str, dict[str, Any]]:
    """Read and check the file that NEOANOM_CONFIG names, or else neoanom.toml in the working folder."""
    named = os.environ.get("NEOANOM_CONFIG")
    path = Path(named or "neoanom.toml")
    if not named and not path.exists():
        return {}
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the settings in {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not in UTF-8, which TOML requires: save it in that encoding.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    if (version := document.pop("format_version", 1)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format_version {version!r}, and this neoanom reads up to {FORMAT_VERSION}: "
            "upgrade neoanom, or correct the number."
        )
    for section, values in document.items():
        if section not in SECTIONS or not isinstance(values, dict):
            raise InputError(f"{path} has no place for {section!r}: its sections are {', '.join(SECTIONS)}.")
        for key, value in values.items():
            _check_setting(path, section, key, value)
            if key in _PATH_SETTINGS or (key == "rates" and isinstance(value, str) and "=" not in value):
                values[key] = str(path.parent.absolute() / Path(value).expanduser())
    return document


def _check_setting(path: Path, section: str, key: str, value: Any) -> None:
    known = SECTIONS[section]
    if key not in known:
        raise InputError(f"[{section}] in {path} has no setting {key!r}: choose from {', '.join(known)}.")
    kind, _ = known[key]
    if type(value) is not kind and (kind, type(value)) not in _ALTERNATIVE_TYPES:
        given = "of another type" if key in _SECRET_SETTINGS else repr(value)
        raise InputError(f"{key} under [{section}] in {path} is {given}: give {_TYPE_DESCRIPTIONS[kind]}.")
