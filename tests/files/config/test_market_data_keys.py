"""`[market_data]` in a profile file."""

import re

import pytest

from crossticket.files.config.profiles import load_profile, save_profile
from crossticket.model.problems import Refusal
from crossticket_resources import resource
from tests.support.profiles import PROFILE, write


@pytest.fixture
def load(tmp_path):
    return lambda keys: load_profile(write(tmp_path / "desk/profile.toml", f"{PROFILE}[market_data]\n{keys}"))


def test_the_channel_file_lies_beside_the_profile_and_survives_saving(load, tmp_path):
    profile = load("config_file = 'cme/config.xml'\ninterface = '127.0.0.1'")
    assert profile.market_data.config_file == str(tmp_path / "desk/cme/config.xml")
    save_profile(profile)
    assert load_profile("Desk 4") == profile


def test_a_plug_in_needs_no_channel_file(load):
    save_profile(load("source = 'vendor'\noptions = {depth = 5}"))
    assert load_profile("Desk 4").market_data.options == {"depth": 5}


@pytest.mark.parametrize(
    ("keys", "field", "advice"),
    [
        ("", "market_data.config_file", "Name CME's channel file"),
        ("config-file = 'c.xml'", "market_data.config-file", "Did you mean config_file"),
        ('config_file = "C:\\feeds\\new.xml"', "config_file", "single quotes"),
        ("config_file = 'c.xml'\ninterface = 'eth0'", "market_data.interface", "own IPv4 address"),
        ("config_file = 'c.xml'\ninterface = '239.1.1.1'", "market_data.interface", "own IPv4 address"),
        ("source = 'v'\noptions = {password = 'x'}", "market_data.options.password", "must not be kept"),
    ],
)
def test_a_mistake_names_its_key_and_its_fix(load, keys, field, advice):
    with pytest.raises(Refusal, match=advice) as refused:
        load(keys)
    assert [problem.field for problem in refused.value.problems] == [field]


def test_the_templates_lines_work_once_they_are_uncommented(load):
    template = resource("new-release.toml").read_text(encoding="utf-8")
    keys = template.partition("# [market_data]\n")[2].partition("\n\n")[0]
    assert load(re.sub("(?m)^# ", "", keys)).market_data.interface == "10.1.2.3"
