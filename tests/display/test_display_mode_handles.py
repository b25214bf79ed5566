from tests import rig


def test_new_mode_handles_in_each_query_are_reported_under_one_rule():
    run = rig.run_suite(
        "--driver=reference", "--inject=mode-handles-are-new-each-time", "--case=*DisplayMode*"
    )
    others = {name: status for name, status in run.statuses.items() if status != "Pass"}
    assert others == {
        f"vkGetDisplayModeProperties{form}KHR.mode-keeps-its-handle": "Warn" for form in ("", "2")
    }
