import subprocess
import sys

import pytest

from neoanom.errors import InputError, NeoanomError
from neoanom.scoring.memory_estimate import peak_bytes, require_memory
from neoanom.settings import Settings

LARGE = (1_000_000, 10_000_000, 9_000_000)


def test_what_no_machine_holds_is_refused_without_advice_that_would_not_help():
    with pytest.raises(NeoanomError, match=r"GB is free: score fewer transfers with --since"):
        require_memory(Settings(), 10**11, 10**12)


def test_the_advice_names_only_the_settings_that_fit():
    quick = peak_bytes(Settings(profile="quick"), *LARGE) / 1e9
    with pytest.raises(NeoanomError, match=rf"allowed: use --profile quick \({quick:.1f} GB\)"):
        require_memory(Settings(memory_gb=quick + 0.01), *LARGE)
    one = peak_bytes(Settings(jobs=1), *LARGE) / 1e9 + 0.01
    with pytest.raises(NeoanomError, match=r"--jobs 1 .* --scheduler .* --profile quick"):
        require_memory(Settings(jobs=8, memory_gb=one), *LARGE)
    require_memory(Settings(jobs=1, memory_gb=one), *LARGE)


def test_the_command_refuses_before_it_writes(cli, tmp_path, settings_file):
    (tmp_path / "t.csv").write_text("source,target,amount\na,b,1\n")
    score = ("score", tmp_path / "t.csv", "--profile", "quick", "-o", tmp_path / "out.csv")
    settings_file("[score]\nmemory_gb = 2\n")
    refused = cli(*score, "--memory-gb", "0.1")
    assert refused.code == 1
    assert "0.1 GB is allowed" in refused.err
    assert not (tmp_path / "out.csv").exists()
    assert cli(*score).code == 0


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "8"])
def test_a_limit_must_be_a_positive_number(limit):
    with pytest.raises(InputError, match="memory_gb"):
        Settings(memory_gb=limit)


def test_a_limit_on_the_process_counts():
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (300_000_000, 300_000_000)); "
        "from neoanom.runtime.memory import usable_bytes; print(usable_bytes())"
    )
    assert int(subprocess.check_output([sys.executable, "-c", program])) == 300_000_000
