"""Results are read a case at a time."""

import json
import tracemalloc

import pytest

from tests.results.made_up_runs import case, command, run_of, run_with_every_status, saved
from vkverdict.results import json_stream
from vkverdict.results.store import load_run


@pytest.mark.parametrize("chunk", [1, 2, 3, 7, 50])
def test_a_value_may_span_two_reads(tmp_path, monkeypatch, chunk):
    whole = load_run(saved(tmp_path, run_with_every_status()))
    monkeypatch.setattr(json_stream, "_CHUNK", chunk)
    assert load_run(tmp_path) == whole


def test_diff_holds_far_less_than_a_file_whatever_its_layout(tmp_path, capsys, monkeypatch):
    cases = [case(f"vkA.n{number}", output="x" * 30_000) for number in range(200)]
    monkeypatch.setattr(json_stream, "_CHUNK", 1 << 16)
    old = saved(tmp_path, run_of(*cases, case("vkA.last"))) / "results.json"
    document = json.loads(old.read_text())
    next(one for one in document["cases"] if one["name"] == "vkA.last").update(status="Fail", verdict="Fail")
    (new := tmp_path / "new.json").write_text(json.dumps(document, sort_keys=True))
    assert command("diff", old, old) == 0
    tracemalloc.start()
    try:
        assert command("diff", old, new) == 1
        assert tracemalloc.get_traced_memory()[1] < old.stat().st_size / 3
    finally:
        tracemalloc.stop()
    assert "vkA.last: Pass -> Fail" in capsys.readouterr().out
