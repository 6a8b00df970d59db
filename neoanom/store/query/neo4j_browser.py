"""A style sheet and favourites for Neo4j Browser, which takes both by drag and drop.

GraSS selects by label alone. Colour by score would need labels on the user's accounts, so there is none.
"""

import io
import json
import re
import zipfile
from typing import Any

from neoanom.store.connection import query_library
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import listed

# Okabe and Ito's palette, which the colour-blind can tell apart.
_ACCOUNTS = ("#0072B2", "#009E73", "#CC79A7")
_MONEY, _FINDING, _QUIET = "#E69F00", "#D55E00", "#A5ABB6"


def style(mapping: Mapping) -> str:
    """Accounts under their keys, transfers under their amounts, and findings under their kinds."""
    rules = {"node": _node(_QUIET, 50, "<id>", "#000000"), "relationship": _line(_QUIET, 1, "<type>")}
    for place, (label, key) in enumerate(mapping.keyed.items()):
        rules[f"node.{_selector(label)}"] = _node(_ACCOUNTS[place % len(_ACCOUNTS)], 50, f"{{{key}}}")
    amount = f"{{{mapping.amount}}}"
    for label in listed(mapping.transaction):
        rules[f"node.{_selector(label)}"] = _node(_MONEY, 45, amount, "#000000")
    for name in (name for leg in mapping.legs for name in leg):
        rules[f"relationship.{_selector(name)}"] = _line(
            _MONEY, 3, "<type>" if mapping.transaction else amount
        )
    rules["node.AnomalyFinding"] = _node(_FINDING, 65, "{kind}")
    rules["node.AnomalyRun"] = _node(_QUIET, 50, "{number}", "#000000")
    rules["relationship.ANOMALY_INVOLVES"] = _line(_QUIET, 1, "{position}")
    return _grass(rules)


def favourites(mapping: Mapping, parameters: dict[str, dict[str, Any]]) -> bytes:
    """A zip of the library, with each query's parameters. Browser names each after its first line."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for entry in query_library.entries():
            member = zipfile.ZipInfo(f"neoanom/{entry.name}.cypher")  # with no date, so that it is repeatable
            archive.writestr(member, f"// {entry.name}\n{entry.ready(mapping, parameters[entry.name])}")
    return content.getvalue()


def _node(colour: str, diameter: int, caption: str, text: str = "#FFFFFF") -> dict[str, str]:
    return {
        "diameter": f"{diameter}px",
        "color": colour,
        "border-color": colour,
        "border-width": "2px",
        "text-color-internal": text,
        "font-size": "10px",
        "caption": caption,
    }


def _line(colour: str, width: int, caption: str) -> dict[str, str]:
    return {
        "color": colour,
        "shaft-width": f"{width}px",
        "font-size": "8px",
        "padding": "3px",
        "text-color-external": "#000000",
        "text-color-internal": "#000000",
        "caption": caption,
    }


def _selector(name: str) -> str:
    return name.replace(".", "\\.")


def _grass(rules: dict[str, dict[str, str]]) -> str:
    """GraSS has no way to quote a name, so with an unusual one this gives JSON, which Browser reads too."""
    names = "".join(selector + rule["caption"][1:-1] for selector, rule in rules.items())
    if not re.fullmatch(r"[\w.]*", names):
        return json.dumps(rules, indent=2) + "\n"
    blocks = []
    for selector, rule in rules.items():
        lines = [
            f"  {name}: {value};\n" for name, value in (rule | {"caption": f'"{rule["caption"]}"'}).items()
        ]
        blocks.append(f"{selector} {{\n{''.join(lines)}}}\n")
    return "\n".join(blocks)
