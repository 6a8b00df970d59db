"""The errors that neoanom raises on purpose. Each message is one line that names the cause and the fix."""

import errno


class NeoanomError(Exception):
    """The base class of the errors that neoanom raises on purpose.

    It is raised itself when something fails although the input was sound. The command line then exits
    with status 1.

    Examples
    --------
    >>> import neoanom
    >>> try:
    ...     neoanom.Settings(jobs=0)
    ... except neoanom.NeoanomError as error:
    ...     print(error)
    jobs is 0: give 1 or more, or leave it out to use every core.
    """


class InputError(NeoanomError, ValueError):
    """A file, graph, setting or credential cannot be used as given.

    It is also a `ValueError`. The command line exits with status 2.

    Examples
    --------
    >>> import neoanom
    >>> neoanom.Settings(profile="fast")
    Traceback (most recent call last):
    neoanom.errors.InputError: There is no profile 'fast': choose quick, standard or paper.
    """


def is_full_disk(error: OSError) -> bool:
    """Whether a write failed for lack of room: on the disk, in the user's quota, or in a limit on files."""
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
