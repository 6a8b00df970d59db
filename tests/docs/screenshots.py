"""Takes the pictures in docs/images/ from the real page. `make screenshots` runs this."""

import io
import json
import os
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from PIL import Image

from tests.docs import walkthrough
from tests.docs.walkthrough import DOCS, Terminal
from tests.web.thefts import spreading_theft

SETTLE_MS = 1000
"""How long to wait before a picture, so that the drawing's animations are over."""


def save(tab, name):
    """Save the tab as a PNG of 256 colours, which is smaller than one in full colour."""
    tab.mouse.move(0, 0)
    tab.wait_for_timeout(SETTLE_MS)
    picture = Image.open(io.BytesIO(tab.screenshot())).convert("RGB")
    reduced = picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    reduced.save(DOCS / "images" / f"{name}.png", optimize=True)


def tutorial_pictures(terminal):
    commands = [line for language, lines in walkthrough.code_blocks() if language == "sh" for line in lines]
    for line in commands[: commands.index("neoanom serve")]:
        terminal.run(line)
    with terminal.page() as tab:
        walkthrough.open_finding(tab, walkthrough.FINDING)
        save(tab, "tutorial-finding")
        walkthrough.open_account(tab, walkthrough.GO_BETWEEN)
        save(tab, "tutorial-account")
        walkthrough.mark_suspicious(tab)
        save(tab, "tutorial-verdict")
        walkthrough.trace_forwards(tab)
        save(tab, "tutorial-trace")


def demo_pictures(terminal):
    terminal.run("neoanom demo")
    scheme, ring = (
        json.loads(terminal.run(f"neoanom findings --kind {kind} --json"))[0] for kind in ("scheme", "ring")
    )
    with terminal.page(width=1440, height=860) as tab:
        walkthrough.open_finding(tab, f"Scheme of {len(scheme['accounts'])} accounts")
        save(tab, "scheme")
        walkthrough.open_finding(tab, f"Ring of {len(ring['accounts'])} accounts")
        walkthrough.open_account(tab, ring["accounts"][0])
        save(tab, "investigate")


def trace_picture(terminal):
    transfers = pd.DataFrame(spreading_theft(1000, seed=1), columns=["source", "target", "amount", "time"])
    transfers["time"] = pd.Timestamp("2025-03-04") + pd.to_timedelta(10 * transfers["time"], unit="min")
    transfers.assign(currency="EUR").to_csv(terminal.folder / "transfers.csv", index=False)
    names = {"exit1": "Harbour Exchange", "exit2": "Example Casino", "exit3": "Sample Trading Ltd"}
    names |= {"exit30": "Demo Payments", "thief": "Drained wallet"}
    pd.Series(names, name="name").to_csv(terminal.folder / "names.csv", index_label="account")
    terminal.run("neoanom db start")
    terminal.run("neoanom load transfers.csv --accounts names.csv")
    terminal.run("neoanom services add exit1 exit2 exit30")
    with terminal.page(width=1440, height=760) as tab:
        tab.get_by_role("link", name="Trace").click()
        tab.get_by_label("keys, one a line").fill("thief")
        walkthrough.trace_forwards(tab)
        save(tab, "trace")


if __name__ == "__main__":
    os.environ["LOGNAME"] = "analyst"  # the page shows the system user's name
    for take_pictures in (tutorial_pictures, demo_pictures, trace_picture):
        with TemporaryDirectory() as folder, closing(Terminal(Path(folder))) as terminal:
            take_pictures(terminal)
