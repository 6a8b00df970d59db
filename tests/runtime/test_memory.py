from neoanom.runtime import memory


def test_a_container_limit_bounds_the_memory(tmp_path, monkeypatch):
    limit_file = tmp_path / "memory.max"
    monkeypatch.setattr(memory, "_CONTAINER_LIMIT_FILES", [limit_file])
    whole_machine = memory.machine_bytes()
    limit_file.write_text("max\n")
    assert memory.machine_bytes() == whole_machine > memory.resident_bytes() > 0
    limit_file.write_text("1000000\n")
    assert memory.machine_bytes() == memory.budget_bytes(None) == 1_000_000


def test_the_memory_setting_replaces_the_measurement():
    assert memory.budget_bytes(1.5) == 1.5e9
