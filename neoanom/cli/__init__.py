"""The command line.

Each command imports NumPy, pandas, the Neo4j driver and other slow libraries only when it runs, inside its
function, so that `neoanom --help` stays quick.
"""

import io
import sys
from collections.abc import Sequence

from neoanom.cli.app import app
from neoanom.cli.terminal import note, show_logged_warnings
from neoanom.errors import InputError, NeoanomError, is_full_disk
from neoanom.runtime.own_process import claim_process


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit. An error is printed as one line, with no traceback.

    The exit code is 2 after bad input and 1 after any other failure. `arguments` replaces `sys.argv[1:]`, for
    a caller that runs a command inside its own process.
    """
    if arguments is None:
        _set_up_process()
    try:
        with show_logged_warnings():
            app(arguments, prog_name="neoanom")
    except NeoanomError as error:
        _exit_with_error(str(error), 2 if isinstance(error, InputError) else 1)
    except OSError as error:
        if is_full_disk(error):
            where = error.filename or "the output or to neoanom's own files"
            _exit_with_error(f"Cannot write to {where} ({error.strerror}): free some space.", 1)
        _exit_with_error(f"{error.filename}: {error.strerror}." if error.filename else str(error), 1)
    except MemoryError:
        _exit_with_error("Out of memory: use --profile quick, or score fewer transfers with --since.", 1)


def _set_up_process() -> None:
    """Change settings of the whole process, which is done only if neoanom is the program that runs."""
    claim_process()
    # An account's name may have a letter that the terminal's encoding lacks: print an escape for it.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _exit_with_error(message: str, code: int) -> None:
    note("Error: " + " ".join(message.splitlines()))
    sys.exit(code)
