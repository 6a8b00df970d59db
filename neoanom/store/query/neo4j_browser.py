"""A style sheet and a zip of saved queries (favourites) for Neo4j Browser, which takes both by drag and drop.

Browser's style language, GraSS, selects nodes by label alone. Colouring accounts by score would need extra
labels on the user's nodes, so the style does not do that.
"""

import io
import json
import re
import zipfile
from typing import Any

from neoanom.store.connection import query_library
from neoanom.store.connection.versions import Version
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import listed

# Apart from the grey, the colours are from Okabe and Ito's palette, which colour-blind people can tell apart.
_ACCOUNT_COLOURS = ("#0072B2", "#009E73", "#CC79A7")  # blue, green and pink, for the labels in turn
_TRANSFER_COLOUR = "#E69F00"  # orange
_FINDING_COLOUR = "#D55E00"  # red
_OTHER_COLOUR = "#A5ABB6"  # grey


def style(mapping: Mapping) -> str:
    """A style sheet whose captions are the accounts' keys, the transfers' amounts and the findings' kinds."""
    rules = {
        "node": _node_style(_OTHER_COLOUR, 50, "<id>", "#000000"),
        "relationship": _relationship_style(_OTHER_COLOUR, 1, "<type>"),
    }
    for place, (label, key) in enumerate(mapping.keyed.items()):
        rules[f"node.{_selector(label)}"] = _node_style(
            _ACCOUNT_COLOURS[place % len(_ACCOUNT_COLOURS)], 50, f"{{{key}}}"
        )
    amount = f"{{{mapping.amount_property}}}"
    captions = dict.fromkeys(
        listed(mapping.transaction), f"{{{mapping.id}}}" if mapping.has_leg_amounts else amount
    )
    for label, caption in (captions | dict.fromkeys(listed(mapping.output), amount)).items():
        rules[f"node.{_selector(label)}"] = _node_style(_TRANSFER_COLOUR, 45, caption, "#000000")
    is_on_relationships = not mapping.transaction or (mapping.has_leg_amounts and not mapping.output)
    for name in (name for leg in mapping.legs for name in leg):
        rules[f"relationship.{_selector(name)}"] = _relationship_style(
            _TRANSFER_COLOUR, 3, amount if is_on_relationships else "<type>"
        )
    rules["node.AnomalyFinding"] = _node_style(_FINDING_COLOUR, 65, "{kind}")
    rules["node.AnomalyRun"] = _node_style(_OTHER_COLOUR, 50, "{number}", "#000000")
    rules["relationship.ANOMALY_INVOLVES"] = _relationship_style(_OTHER_COLOUR, 1, "{position}")
    return _grass(rules)


def favourites(mapping: Mapping, parameters: dict[str, dict[str, Any]], version: Version) -> bytes:
    """A zip of all queries, filled in with `parameters`. Browser names each after its first line."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for entry in query_library.entries():
            member = zipfile.ZipInfo(f"neoanom/{entry.name}.cypher")  # with no date, so that it is repeatable
            text = entry.runnable_text(mapping, parameters[entry.name], version)
            archive.writestr(member, f"// {entry.name}\n{text}")
    return content.getvalue()


def _node_style(colour: str, diameter: int, caption: str, text: str = "#FFFFFF") -> dict[str, str]:
    return {
        "diameter": f"{diameter}px",
        "color": colour,
        "border-color": colour,
        "border-width": "2px",
        "text-color-internal": text,
        "font-size": "10px",
        "caption": caption,
    }


def _relationship_style(colour: str, width: int, caption: str) -> dict[str, str]:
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
    """Write the rules as GraSS, or as JSON if a name would need quoting, which GraSS cannot do."""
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
