"""Recognise the name of a month in several languages. The names come from Babel."""

from functools import cache

from neoanom.files.vocabulary.column_names import fold_text

LOCALES = ("en", "de", "de_AT", "fr", "es", "it", "pt", "nl")
"""English, German (also Austrian), French, Spanish, Italian, Portuguese and Dutch.

A file does not state its language, so all of these are tried at once. Each further language can make an
abbreviation ambiguous, and so unreadable: with Finnish, `mar` could be March or `marraskuu` (November).
"""
_OTHER_SPELLINGS = {("maerz", 3), ("mrz", 3)}
"""German spellings of March that exports use and Babel does not list."""
_MIN_LETTERS = 3
"""The shortest abbreviation that is accepted. A shorter word is too likely to be something else."""


def month_number(word: str) -> int | None:
    """The month, from 1 to 12, whose name is or begins with `word`, given in lower case without accents.

    The result is None if no month fits, or if several do in any of the languages, as `juin` (June) and
    `juillet` (July) both fit `jui`.
    """
    if len(word) < _MIN_LETTERS:
        return None
    months = {number for name, number in _names(LOCALES) if name.startswith(word)}
    return months.pop() if len(months) == 1 else None


@cache
def _names(locales: tuple[str, ...]) -> set[tuple[str, int]]:
    """Each full or abbreviated name with its month's number. Babel is loaded only if a date has a name."""
    from babel import Locale

    return _OTHER_SPELLINGS | {
        (fold_text(name).rstrip("."), number)
        for locale in locales
        for context in ("format", "stand-alone")  # some languages inflect a month's name within a date
        for width in ("wide", "abbreviated")
        for number, name in Locale.parse(locale).months[context][width].items()
    }
