def test_tox_gets_the_arguments_and_decides_the_exit_code(machine):
    run = machine.run("test", "-k", "a or b", RUN_EXIT="1")
    assert run.returncode == 1
    assert run.stdout.splitlines()[-7:] == [
        "lint,tests",
        "--",
        str(machine.checkout / "tests"),
        "-m",
        "not slow",
        "-k",
        "a or b",
    ]
    assert machine.installed() == []


def test_all_leaves_no_test_out(machine):
    assert machine.run("test", "--all").stdout.splitlines()[-2:] == ["--", str(machine.checkout / "tests")]


def test_a_named_test_replaces_the_whole_folder(machine):
    (machine.checkout / "tests/test_a.py").touch()
    test = "check out/tests/test_a.py::test_b"
    assert machine.run("test", test).stdout.splitlines()[-2:] == ["--", test]


def test_a_package_that_was_removed_is_installed(machine):
    removed = 'for p; do [ "$p" = weston ] && echo "config-files:$p" || echo "installed:$p"; done'
    machine.command("dpkg-query", removed)
    machine.run("test")
    assert machine.installed() == ["weston"]


def test_missing_packages_stop_ci_but_not_a_developer(machine):
    machine.remove("apt-get", "dpkg-query")
    run = machine.run("test")
    assert run.returncode == 0
    assert "mesa-vulkan-drivers" in run.stderr
    assert machine.run("test", CI="true").returncode == 2


def test_a_driver_that_cannot_be_fetched_does_not_stop_ci(machine):
    run = machine.run("test", CI="true")
    assert run.returncode == 0
    assert "tests of Mesa 25.0.7 and of RADV will skip" in run.stderr
