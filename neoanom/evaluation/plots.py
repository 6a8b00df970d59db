"""Plot an evaluation: precision and recall along the ranking, and each score's average precision."""

import io
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from neoanom.errors import InputError
from neoanom.evaluation.report import RANDOM, SCORES, Evaluation
from neoanom.files.output.atomic import write_atomically

_FORMATS = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
"""Each file type, with the metadata that is left blank so that the same figures give the same file."""
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, whose colours stay distinct for colour-blind readers."""
_MARKERS = "os^DvPX"
"""One matplotlib marker for each colour."""
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "svg.hashsalt": "neoanom",  # fixed, so that the ids in an SVG file are repeatable
    "text.parse_math": False,  # a score's name may contain dollar signs
}


def write_plot(evaluation: Evaluation, path: Path) -> None:
    """Draw the three panels into a PNG, SVG or PDF file."""
    suffix, buffer = path.suffix.lower(), io.BytesIO()
    if suffix not in _FORMATS:
        raise InputError(f"Cannot draw into {path}: end its name in .png, .svg or .pdf.")
    with rc_context(_STYLE):
        draw(evaluation).savefig(buffer, format=suffix[1:], dpi=130, metadata=_FORMATS[suffix])
    write_atomically(path, buffer.getvalue())


def draw(evaluation: Evaluation) -> Figure:
    """The three panels, as a figure that needs no window or display."""
    figure = Figure(figsize=(13, 4.2), layout="constrained")
    figure.suptitle(f"{evaluation.anomalous:,} anomalous among {evaluation.accounts:,} labelled accounts")
    precision, recall, average = figure.subplots(1, 3, width_ratios=(3, 3, 2))
    names = list(evaluation.scores)
    styles = [_line_style(name, names) for name in names]
    cutoffs = list(evaluation.scores[RANDOM].precision)

    for axes, measure in ((precision, "precision"), (recall, "recall")):
        for metrics, style in zip(evaluation.scores.values(), styles, strict=True):
            axes.plot(cutoffs, list(getattr(metrics, measure).values()), **style)
        axes.set_xscale("log", base=2)
        axes.set_xticks(cutoffs, map(str, cutoffs))
        axes.minorticks_off()
        axes.set(title=measure.capitalize(), xlabel="Top accounts", ylim=(-0.03, 1.03))
        axes.grid()
    figure.legend(recall.lines, names, loc="outside lower center", ncols=min(len(names), 6), frameon=False)

    values = [metrics.average_precision for metrics in evaluation.scores.values()]
    bars = average.barh(names, values, height=0.6, color=[style["color"] for style in styles])
    average.bar_label(bars, fmt="%.3f", padding=3)
    average.set(title="Average precision", xlim=(0, 1.17), xticks=(0, 0.25, 0.5, 0.75, 1))
    average.invert_yaxis()
    return figure


def _line_style(name: str, names: list[str]) -> dict[str, Any]:
    """Each of neoanom's scores looks the same in every plot. Hollow markers show lines that coincide."""
    if name == RANDOM:
        return {"color": "#808080", "linestyle": "--"}
    place = list(dict.fromkeys([*SCORES, *names])).index(name) % len(_COLOURS)
    return {"color": _COLOURS[place], "marker": _MARKERS[place], "markerfacecolor": "none"}
