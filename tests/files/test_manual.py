import re
from dataclasses import fields
from pathlib import Path

from neoanom.files.options import ReadOptions
from neoanom.files.output.tables import write_network
from neoanom.synthetic.er import weighted_er

ROOT = Path(__file__).parents[2]
FLAGS = {"--" + field.name.replace("_", "-") for field in fields(ReadOptions)}


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]+", text))


def test_the_manual_has_every_flag():
    assert not FLAGS - flags_in(
        "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("files.md", "layouts.md"))
    )


def test_every_flag_that_a_message_names_can_be_given(cli):
    named = flags_in("".join(path.read_text("utf-8") for path in (ROOT / "neoanom/files").rglob("*.py")))
    of_labels = {"--account-column", "--label-column"}
    assert of_labels <= flags_in(cli("evaluate", "--help").out)
    for command in ("load", "score"):
        assert not (named - of_labels | FLAGS) - flags_in(cli(command, "--help").out)


def test_the_planting_example_finds_what_it_planted(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_network(weighted_er(2000, 0.003, planted=False), ".")
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/generators.md").read_text("utf-8"), re.S)[1], {})
    assert float(capsys.readouterr().out) > 0.5
