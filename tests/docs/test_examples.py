"""The manual's sample lines are read and checked on the demo, and its sample files load."""

import json
import re
import tomllib
from pkgutil import resolve_name

import pytest

from crossticket.files.config.profiles import profile_from
from crossticket.files.config.rules import load_rules
from crossticket.files.config.tickets import read_ticket
from crossticket.model.profile import Profile
from crossticket_ui.cli.main import main
from tests.support.manual import all_code, code_lines
from tests.support.profiles import PROFILE, write
from tests.support.windows import open_window  # noqa: F401 (a fixture)

A_DEAL = re.compile(r"(?=.*( @ | at \d))(?=.*(\b(buys|sells)\b|[A-Z]\d\d/[A-Z]))(?!crossticket|read )")
TICKET_KEYS = {"instrument", "buy", "sell"}


def blocks(kind):
    found = [code for code in all_code() if code.kind == kind]
    return pytest.mark.parametrize("code", found, ids=[code.page for code in found])


def run(capsys, *words):
    with pytest.raises(SystemExit) as ended:
        main(list(words))
    return ended.value.code, "".join(capsys.readouterr())


def test_every_sample_deal_reaches_the_confirmation_unless_its_page_says_refused(open_window, capsys):  # noqa: F811
    broker = open_window(embedded=True)
    deals = {code.text: "refused" in code.around.lower() for code in code_lines() if A_DEAL.match(code.text)}
    assert len(deals) > 5
    for line, refused in deals.items():
        assert run(capsys, "read", line)[0] == 0, line
        broker.press("Ctrl+N")
        broker.enter_line(line)
        broker.press("Alt+C", "Alt+O", "Ctrl+Return")
        assert bool(broker.ticket.confirmation) != refused, line
        if not refused:
            broker.press("Esc")


def test_every_part_of_a_line_is_read_with_no_question(capsys):
    parts = [code.text for code in all_code() if (code.page, code.kind) == ("docs/lines.md", "cell")]
    assert len(parts) > 10
    said = {part: run(capsys, "read", part) for part in parts}
    assert {part: text for part, (ended, text) in said.items() if ended or "says nothing" in text} == {}


@blocks("toml")
def test_a_toml_example_loads(code, tmp_path, capsys):
    data, file = tomllib.loads(code.text), write(tmp_path / "example.toml", code.text)
    if "project" in data:
        assert set(data["project"]["entry-points"]) <= {"crossticket.transports", "crossticket.market_data"}
    elif set(data) == {"instrument"}:
        assert run(capsys, "read", data["instrument"])[0] == 0
    elif TICKET_KEYS & set(data):
        assert read_ticket(file)
    elif set(data) <= set(Profile.model_fields):
        assert profile_from(data if "name" in data else tomllib.loads(PROFILE) | data, code.page, tmp_path)
    else:
        assert load_rules(file if "version" in data else write(file, f"version = 1\n{code.text}"))


@blocks("json")
def test_a_json_example_parses(code):
    assert json.loads(code.text)


@blocks("csv")
def test_a_csv_example_imports(code, tmp_path, capsys):
    ended, said = run(capsys, "accounts", "import", str(write(tmp_path / "accounts.csv", code.text)))
    assert ended == 0, said


@blocks("python")
def test_a_python_example_compiles_and_its_imports_exist(code):
    compile(code.text, code.page, "exec")
    for module, names in re.findall(r"^from (\S+) import (.+)", code.text, re.M):
        assert all(resolve_name(f"{module}:{name}") for name in names.split(", "))
