"""Makes the API reference show the right default for a parameter that has a set of choices.

For `profile : {"quick", "standard"}, default "standard"`, the docstring parser takes the first choice for the
default and ignores the one that is stated. It reads the same choices correctly as a `Literal[...]`.
"""

import re
from typing import Any

import griffe

_CHOICES = re.compile(r"^(\w+ : )\{(.+?)\}", re.MULTILINE)


class ChoicesAsLiterals(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = _CHOICES.sub(r"\1Literal[\2]", obj.docstring.value)
