import pytest

VULKAN_PACKAGES = ["libvulkan1", "mesa-vulkan-drivers", "xvfb"]


def pytest_arguments(run):
    """What follows `-c pyproject.toml`."""
    lines = run.stdout.splitlines()
    return lines[lines.index("-c") + 2 :]


def test_with_nothing_missing_a_second_run_installs_and_says_nothing(machine):
    machine.run("run")
    assert len(machine.calls("-m pip install")) == 1
    again = machine.run("run")
    assert (again.returncode, again.stderr) == (0, "")
    assert machine.calls("apt-get") == machine.calls("-m pip") == machine.calls("-m venv") == []


def test_a_changed_pyproject_installs_again(machine):
    machine.run("run")
    (machine.checkout / "pyproject.toml").write_text("[project]")
    machine.run("run")
    assert machine.calls("-m pip install")


def test_a_failed_pip_exits_2_and_is_tried_again(machine):
    failed = machine.run("run", PIP_EXIT="1")
    assert (failed.returncode, failed.stdout) == (2, "")
    machine.run("run")
    assert machine.calls("-m pip install")


def test_options_folder_and_exit_code_pass_unchanged(machine):
    options = ["--report-dir", "my reports", "-k", "a and $(b) *"]
    run = machine.run("run", *options, RUN_EXIT="1")
    assert run.returncode == 1
    assert run.stdout.splitlines()[0] == str(machine.home)
    assert pytest_arguments(run) == [str(machine.checkout / "cts"), "--baseline", "auto", *options]


def test_the_users_own_baseline_and_tests_replace_the_defaults(machine):
    options = ["--baseline=mine.csv", "check out/cts/display"]
    assert pytest_arguments(machine.run("run", *options)) == options


def test_an_ignored_folder_is_not_a_selection(machine):
    run = machine.run("run", "--ignore", "check out/cts/display")
    assert pytest_arguments(run)[0] == str(machine.checkout / "cts")


@pytest.mark.parametrize(
    ("options", "env", "packages"),
    [
        ([], {}, VULKAN_PACKAGES),
        (["--driver", "lavapipe"], {"DISPLAY": ":0"}, ["libvulkan1", "mesa-vulkan-drivers"]),
        (["--driver=reference"], {}, []),
        (["--driver", "my.json", "--loader", "none"], {}, ["xvfb"]),
        (["--platform", "wayland"], {"VK_DRIVER_FILES": "my.json"}, ["libvulkan1", "weston", "xvfb"]),
    ],
)
def test_only_what_the_run_needs_is_installed(machine, options, env, packages):
    machine.lose_vulkan()
    assert machine.run("run", *options, **env).returncode == 0
    assert machine.installed() == packages
    assert machine.calls("sudo") == []


def test_a_user_is_told_before_sudo_runs(machine):
    machine.lose_vulkan()
    machine.command("id", "echo 1000")
    machine.command("sudo", 'echo password: >&2; exec "$@"')
    before_sudo, asked, _ = machine.run("run").stderr.partition("password:")
    assert asked
    assert " ".join(VULKAN_PACKAGES) in before_sudo
    assert machine.installed() == VULKAN_PACKAGES


@pytest.mark.parametrize("absent", ["sudo", "apt-get"])
def test_packages_are_named_where_they_cannot_be_installed(machine, absent):
    machine.lose_vulkan()
    machine.command("id", "echo 1000")
    machine.remove(absent)
    run = machine.run("run")
    assert f"no {absent.removesuffix('-get')}" in run.stderr
    assert " ".join(VULKAN_PACKAGES) in run.stderr
    assert machine.calls("apt-get") == []
    assert machine.calls("-m pytest")


def test_a_package_that_apt_lacks_does_not_keep_out_the_rest(machine):
    machine.lose_vulkan()
    machine.command("apt-cache", '[ "$2" = xvfb ] || echo Version: 1')
    assert "no such package: xvfb" in machine.run("run").stderr
    assert machine.installed() == ["libvulkan1", "mesa-vulkan-drivers"]


def test_without_python_it_asks_apt_and_then_exits_2(machine):
    machine.remove("python3")
    run = machine.run("run")
    assert machine.installed() == ["python3", "python3-venv"]
    assert run.returncode == 2
    assert "Python 3.11 or later" in run.stderr


def test_a_folder_that_is_no_virtual_environment_is_not_cleared(machine):
    (machine.checkout / ".venv/notes").mkdir(parents=True)
    assert machine.run("run").returncode == 2
    assert machine.calls("-m venv") == []
