"""The commands as a user of Windows types them, in a folder with an awkward name, writing to a pipe."""

import ctypes
import json
import os
import struct
import subprocess
import sys
import time

import pytest

from vkverdict.cli.main import main
from vkverdict.results.folder import claim_run_folder, point_latest_at, release_run_folder
from vkverdict.results.store import load_run
from vkverdict.system import command_line

COMMAND = "vkGetPhysicalDeviceQueueFamilyProperties"
FAILING = f"{COMMAND}.count-is-elements-written.one-more"
RUN = [sys.executable, "-m", "vkverdict", "run", "cts/enumeration/test_queue_families.py"]


@pytest.fixture(scope="module")
def finished(faulty, odd_folder):
    """Through the loader, on two workers. The failure is SwiftShader's own."""
    options = ["--driver", faulty.dll, "--case", f"{COMMAND}.count-is-*", "--report-dir", "run 1", "-n", "2"]
    done = subprocess.run([*RUN, *options], cwd=odd_folder, capture_output=True)
    assert done.returncode == 1, done
    return done.stdout.decode(), odd_folder / "run 1"


def test_a_run_writes_utf8_and_its_reports(finished, faulty):
    printed, folder = finished
    assert faulty.dll in printed
    assert sorted(os.listdir(folder)) == ["failures.csv", "junit.xml", "results.csv", "results.json"]
    assert load_run(folder).identity.loader.endswith("vulkan-1.dll")
    assert b"\r\r" not in (folder / "results.csv").read_bytes()


def test_a_rerun_line_pastes_into_cmd(finished, odd_folder):
    (case,) = (case for case in load_run(finished[1]).cases if case.name == FAILING)
    again = subprocess.run(
        f"{case.rerun} {RUN[-1]} --report-dir again", shell=True, cwd=odd_folder, capture_output=True
    )
    assert again.returncode == 1, again
    assert [(one.name, one.observed) for one in load_run(odd_folder / "again").cases] == [
        (FAILING, case.observed)
    ]


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["report", "run *", "-o", "für.html"], 0, ""),
        (["baseline", "run 1", "--update", "für.csv"], 0, "für.csv"),
        (["history", "."], 0, FAILING),
        (["diff", "run 1", "run 1"], 0, ""),
        (["merge", "merged", "run *"], 1, ""),
        (["repro", "run 1", FAILING], 0, COMMAND),
        (["explain", FAILING], 0, "https://"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_commands_read_the_run(finished, odd_folder, monkeypatch, capsys, arguments, code, said):
    monkeypatch.chdir(odd_folder)
    assert main(arguments) == code
    printed = capsys.readouterr()
    assert said in printed.out + printed.err
    assert "error" not in printed.err


def test_a_closed_pipe_is_not_an_error(finished):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*RUN[:3], "diff", finished[1], finished[1]], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_cmd_passes_each_word_on(odd_folder):
    words = [str(odd_folder) + "\\", "a&b|c", 'say "x" ^ y', "-a.b", "a,b", "100%", "(x)", "*"]
    line = command_line(sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))", *words)
    assert json.loads(subprocess.run(line, shell=True, capture_output=True).stdout) == words


def test_latest_moves_with_no_symbolic_link(tmp_path):
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "name").write_text(name)
        point_latest_at(tmp_path / name)
        if not (tmp_path / "latest/name").exists() and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version"):
            assert not (tmp_path / "latest").exists()
            pytest.skip("this Wine makes no junctions")
        assert (tmp_path / "latest/name").read_text() == name
    assert not (tmp_path / "latest").is_symlink()


def test_a_report_folder_takes_one_run(tmp_path):
    folder = claim_run_folder(tmp_path, tmp_path)
    other = "import sys; from vkverdict.results.folder import *; claim_run_folder(Path(sys.argv[1]), Path())"
    assert (
        b"another run is writing"
        in subprocess.run([sys.executable, "-c", other, folder], capture_output=True).stderr
    )
    release_run_folder(folder)
    assert not os.listdir(folder)


def test_ctrl_c_ends_a_run_in_which_the_driver_hangs(faulty, tmp_path):
    # A console, too, raises the signal in a thread of its own.
    script = """
import os, signal, threading, time
def press_ctrl_c():
    while os.path.exists(os.environ["FAULTY_PLAN"]):
        time.sleep(0.2)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=press_ctrl_c, daemon=True).start()
import vkverdict.__main__"""
    case = f"--case={COMMAND}.count-is-elements-written.zero"
    options = ["--driver", faulty.dll, "--loader=none", "--case-timeout=900", "--report-dir=out", case]
    with faulty.planning("hang"):
        done = subprocess.run([sys.executable, "-c", script, *RUN[3:], *options], cwd=tmp_path, timeout=300)
    assert done.returncode == 2
    assert [case.status for case in load_run(tmp_path / "out").cases] == ["Missing"]


def test_a_killed_runner_leaves_no_process(faulty):
    from vkverdict.system.windows.dlls import kernel32

    script = f"""
from vkverdict.running.runner import Runner, Settings
input()
runner = Runner()
runner.open(Settings({faulty.dll!a}, loader="none"))
runner.run("cts.enumeration.test_queue_families", "{COMMAND}.count-is-elements-written.zero")"""
    job, account = kernel32.CreateJobObjectW(None, None), ctypes.create_string_buffer(48)

    def alive():
        assert kernel32.QueryInformationJobObject(ctypes.c_void_p(job), 1, account, len(account), None)
        return struct.unpack_from("40xI", account)[0]

    pipes = {"stdin": subprocess.PIPE, "bufsize": 0}
    with faulty.planning("hang"), subprocess.Popen([sys.executable, "-c", script], **pipes) as runner:
        assert kernel32.AssignProcessToJobObject(job, int(runner._handle))
        runner.stdin.write(b"\n")
        while faulty.plan.exists() and runner.poll() is None:
            time.sleep(0.2)
        assert alive() >= 3
        runner.kill()
        deadline = time.monotonic() + 20
        while alive() and time.monotonic() < deadline:
            time.sleep(0.1)
    assert not alive()
