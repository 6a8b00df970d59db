import os
import subprocess
import sys

import numba

from neoanom.cli.listing import print_rows
from neoanom.cli.terminal import note_compilation


def test_compilation_is_noted_once_and_only_when_it_happens(capsys):
    same = numba.njit(lambda value: value)
    for times in (1, 0):
        with note_compilation():
            same(1)
            same(1.5)
        assert capsys.readouterr().err.count("Compiling") == times


def test_a_table_in_a_pipe_is_as_wide_as_the_columns_variable(capsys, monkeypatch):
    def width():
        print_rows([{"text": "x" * 300}])
        return max(map(len, capsys.readouterr().out.splitlines()))

    monkeypatch.setenv("COLUMNS", "70")
    assert width() == 70
    monkeypatch.delenv("COLUMNS")
    assert width() == 130


def test_a_narrow_table_wraps_sentences_and_keeps_ids_whole(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    key = "0x" + "ab" * 20
    print_rows([{"account": key, "score": 1234567.5, "reasons": "one of many words " * 9}])
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) == 80
    assert (key in out, "1,234,567.50" in out, out.count("words")) == (True, True, 9)
    print_rows([{"source": key, "target": key, "amount": 1234567.5}])
    assert capsys.readouterr().out.splitlines()[-1].split() == [key, key, "1,234,567.50"]


def test_a_name_that_the_output_cannot_encode_is_spelled_out(tmp_path):
    (tmp_path / "t.csv").write_text("source,target,amount\nJosé,b,1\n", "utf-8")
    command = [sys.executable, "-m", "neoanom", "score", tmp_path / "t.csv", "--profile", "quick"]
    assert rb"Jos\xe9" in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
