from multiop.command_table import COMMANDS
from system.output import PROGRAM, as_typed


def test_a_hint_about_any_command_is_shown_as_this_user_must_type_it(monkeypatch):
    monkeypatch.setenv(PROGRAM, "python run.py")
    for name in (*COMMANDS, "--help-all"):
        assert as_typed(f"Run: multiop {name} shack") == f"Run: python run.py {name} shack"
    assert as_typed("multiop takes no spots") == "multiop takes no spots"
