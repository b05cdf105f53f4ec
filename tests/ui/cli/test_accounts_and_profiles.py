import io
import json
import re
import sys

import pytest
from keyring.backends.fail import Keyring as NoKeyring

from crossticket_ui.cli.main import main
from tests.support.deals import SECRET
from tests.support.profiles import PROFILE, memory_keyring, roll_out, write


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def desk(tmp_path):
    return "--profile", write(tmp_path / "desk.toml", PROFILE)


def book(run, desk):
    return {
        account["account"]: account for account in json.loads(run("accounts", "list", "--json", *desk)[1])
    }


def test_the_example_list_imports_and_lists_with_its_columns(run, desk, shared):
    path = shared / "examples" / "accounts.csv"
    assert run("accounts", "import", path, *desk) == (
        0,
        "Read 5 accounts: 5 added, 0 updated, 0 unchanged.\n",
        "",
    )
    headings, *lines = (line.split(",") for line in path.read_text(encoding="utf-8").splitlines())
    listed = book(run, desk)
    assert [[str(listed[line[0]][column] or "") for column in headings] for line in lines] == lines
    assert "\n00417 " in run("accounts", "list", *desk)[1]


def test_an_import_reports_what_it_changed_and_replace_removes_the_rest(run, desk, tmp_path):
    path = tmp_path / "list.csv"
    run("accounts", "import", write(path, "account,cti,max_quantity\nA,4,10\nB,4,20\nC,4,30\n"), *desk)
    out = run("accounts", "import", write(path, "account,cti\nA,2\nB,4\nD,1\n"), *desk)[1]
    assert out == "Read 3 accounts: 1 added, 1 updated, 1 unchanged.\nA: cti was 4, now 2\n"
    assert [account["max_quantity"] for account in book(run, desk).values()] == [10, 20, 30, None]
    report = json.loads(run("accounts", "import", path, "--replace", "--json", *desk)[1])
    assert report == {"added": [], "updated": ["A", "B"], "removed": ["C"], "unchanged": 1, "warnings": []}
    assert list(book(run, desk)) == ["A", "B", "D"]


def test_a_bad_row_changes_nothing(run, tmp_path):
    before = book(run, ())
    code, out, err = run(
        "accounts", "import", "--replace", write(tmp_path / "l.csv", "account,cti\nA,4\nB,9\n")
    )
    assert (code, out) == (2, "")
    assert "Row 3, column cti" in err
    assert book(run, ()) == before


def test_the_template_is_refused_until_it_is_filled_in(run, tmp_path):
    template, path = run("profiles", "template")[1], tmp_path / "new.toml"
    assert run("profiles", "add", write(path, template))[0] == 2
    values = dict(re.findall(r'(\w+) = (".*")', PROFILE))
    filled = re.sub(r'(?m)^(\w+) = ""', lambda empty: f"{empty[1]} = {values[empty[1]]}", template)
    assert "operator.location" in run("profiles", "add", write(path, filled.replace('"GB"', '"London"')))[2]
    assert run("profiles", "add", write(path, filled))[0] == 0
    assert run("accounts", "list", "--json", "--profile", "new-release") == (0, "[]\n", "")


def test_the_list_says_where_each_profile_is_kept_and_what_is_wrong(run, desk):
    run("profiles", "add", desk[1])
    roll_out("profiles/live.toml", "name = live")
    listed = json.loads(run("profiles", "list", "--json")[1])
    assert [(p["name"], p["environment"], p["kept"], bool(p["problem"])) for p in listed] == [
        ("demo", "simulator", "built-in", False),
        ("Desk 4", "new-release", "saved", False),
        ("live", None, "machine-wide", True),
    ]


@pytest.mark.parametrize("terminal", [True, False])
def test_a_secret_goes_to_the_keyring_and_nowhere_else(run, desk, monkeypatch, terminal):
    typed = io.StringIO("" if terminal else SECRET + "\n")
    typed.isatty = lambda: terminal
    monkeypatch.setattr("sys.stdin", typed)
    monkeypatch.setattr("click.termui.hidden_prompt_func", lambda _: SECRET)
    with memory_keyring() as kept:
        code, out, err = run("profiles", "secret", *desk)
        assert (code, kept, SECRET in out + err) == (0, {"desk 4": SECRET}, False)
        assert (run("profiles", "secret", "--delete", *desk)[0], kept) == (0, {})
    assert "needs no secret" in run("profiles", "secret")[2]


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems keep file names as text")
def test_a_file_whose_name_is_in_another_encoding_imports(run, desk, tmp_path):
    path = write(tmp_path / "soci\udce9t\udce9.csv", "account,cti,origin\nZ1,4,customer\n")
    assert run("accounts", "import", path, *desk)[0] == 0
    assert list(book(run, desk)) == ["Z1"]


@pytest.mark.parametrize(("held", "said"), [(SECRET, "It is set"), ("", "It is empty now")])
def test_with_no_keyring_it_says_truly_whether_the_variable_is_set(run, tmp_path, monkeypatch, held, said):
    profile = write(tmp_path / "desk.toml", 'secret_env = "CT_SECRET"\n' + PROFILE)
    monkeypatch.setenv("CT_SECRET", held)
    monkeypatch.setattr("keyring.get_keyring", NoKeyring)
    monkeypatch.setattr("sys.stdin", io.StringIO(SECRET + "\n"))
    code, _, err = run("profiles", "secret", "--profile", profile)
    assert code == 2 and f"CT_SECRET, which secret_env names. {said}" in err and SECRET not in err
