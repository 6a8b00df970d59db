"""The Jinja templates of the reports. They escape all text, and can use the functions of `formats`."""

from functools import cache

import jinja2

from neoanom.web import formats


def template(path: str) -> jinja2.Template:
    """The template at this path within the package `web`."""
    return _environment().get_template(path)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("neoanom.web", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": formats.format_amount,
        "money": formats.format_money,
        "brief": formats.format_brief,
        "share": formats.format_share,
        "moment": formats.format_time,
        "counted": formats.count_of,
    }
    return environment
