"""Who is recorded as the author of a decision when nobody has logged in."""

import getpass


def system_user() -> str:
    """The operating system's name for the user who runs this process."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under a number that has no name
        return "unknown"
