import pytest

from crossticket.files.config import places
from crossticket.files.config.profiles import claim_folder, load_profile, save_profile, saved_profiles
from crossticket.files.config.secrets import delete_secret, read_secret, store_secret
from crossticket.model.problems import Refusal
from tests.support.deals import SECRET
from tests.support.profiles import PROFILE, memory_keyring, roll_out, write


@pytest.fixture
def load(tmp_path):
    return lambda text=PROFILE: load_profile(str(write(tmp_path / "firm" / "desk.toml", text)))


def test_a_saved_profile_comes_back_whole_by_its_name_in_any_case(load):
    profile = load(f"cme_rules = false\n{PROFILE}segments = [60]\n[tls]\n[options]\nkeep_alive = 2.5\n")
    save_profile(profile)
    assert profile.tls is not None
    assert load_profile("DESK 4") == profile
    assert saved_profiles() == ["demo", "desk 4"]


def test_a_profile_survives_notepad(load, tmp_path):
    (tmp_path / "wide.toml").write_bytes(PROFILE.replace("\n", "\r\n").encode("utf-16"))
    assert load_profile(tmp_path / "wide.toml") == load()


def test_paths_are_relative_to_the_file(load, tmp_path):
    profile = load(
        f"rules_file = 'rules.toml'\ninstrument_folder = '../cme'\n{PROFILE}[tls]\nca_file = 'ca.pem'"
    )
    assert profile.rules_file == str(tmp_path / "firm" / "rules.toml")
    assert profile.instrument_folder == str(tmp_path / "cme")
    assert (profile.tls.ca_file, profile.tls.key_file) == (str(tmp_path / "firm" / "ca.pem"), "")


@pytest.mark.parametrize(
    "name", [" ", "..", "../up", "a/b", "a\\\\b", "c:", "NUL", "com1.x", "dot.", " lead", "x.toml", "n" * 65]
)
def test_a_name_must_be_safe_as_a_folder_everywhere(load, name):
    with pytest.raises(Refusal, match=r"name: .*cannot name a profile's folder"):
        load(PROFILE.replace("Desk 4", name))


def test_names_that_some_systems_confuse_share_one_folder():
    assert places.profile_folder("Zu\u0308rich") == places.profile_folder("ZÜRICH")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("environment", "enviroment", r"^enviroment: .*Did you mean environment\? \(in [^\n]*$"),
        ('"new-release"', '"live"', "environment: Write 'simulator', .* or 'production'"),
        ('"007"', "7", "firm: Write it as text"),
        ('location = "GB"', "", "operator.location: This key is missing"),
        ("127.0.0.1:1", "127.0.0.1", r"gateways\[1\].primary: .*host:port"),
        ("[[gateways]]", "[gateways]", r"gateways: .*\[\[double brackets\]\]"),
        ('[[gateways]]\nprimary = "127.0.0.1:1"', "", "gateways: Add a gateway"),
        ("[operator]", 'secret_evn = "X"\n[operator]', "Did you mean secret_env"),
        ("[operator]", 'rules_file = "C:\\rules\\firm.toml"\n[operator]', "rules_file: .*single quotes"),
        ("[operator]", 'rules_file = "C:\\Users\\x.toml"\n[operator]', "rules_file: .*single quotes"),
    ],
)
def test_a_mistake_names_its_key(load, old, new, message):
    with pytest.raises(Refusal, match=message):
        load(PROFILE.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        f'secret = "{SECRET}"\n{PROFILE}',
        f"secret = {SECRET}\n{PROFILE}",
        f'secret_env = "{SECRET}"\n{PROFILE}',
        f'secret_env = "{SECRET[1:].replace("-", "_")}"\n{PROFILE}',
        f'{PROFILE}Secret_Key = "{SECRET}"',
        f'{PROFILE}[options]\npassword = "{SECRET}"',
        f'{PROFILE}[fields]\n554 = "{SECRET}"',
    ],
    ids=range(7),
)
def test_a_secret_in_the_file_is_refused_and_not_repeated(load, text):
    with pytest.raises(Refusal) as refused:
        load(text)
    assert SECRET[5:25] not in str(refused.value)


def test_a_folder_keeps_its_environment(load):
    claim_folder(load())
    live = load(PROFILE.replace("new-release", "production").replace("Desk", "DESK"))
    for attempt in (claim_folder, save_profile):
        with pytest.raises(Refusal, match=r"environment: .*holds new-release data"):
            attempt(live)


def test_the_demo_cannot_be_replaced(load):
    assert load_profile(None) == load_profile("Demo")
    impostor = load(PROFILE.replace("Desk 4", "demo"))
    for attempt in (claim_folder, save_profile):
        with pytest.raises(Refusal, match="another name"):
            attempt(impostor)


def test_an_unknown_name_suggests_a_known_one():
    with pytest.raises(Refusal, match="Did you mean demo"):
        load_profile("dmeo")


def test_a_machine_wide_profile_wins_and_cannot_be_edited_or_shadowed(load):
    own = load()
    save_profile(own)
    path = roll_out("profiles/Desk 4.toml", "max_quantity = 5\n" + PROFILE)
    assert load_profile("desk 4").max_quantity == load_profile(path).max_quantity == 5
    with pytest.raises(Refusal, match="Your firm has set"):
        save_profile(own)
    with pytest.raises(Refusal, match="Your firm has set"):
        load(PROFILE.replace("Desk", "DESK"))


def test_the_variable_cannot_hide_the_systems_rules(tmp_path, monkeypatch):
    monkeypatch.setattr(places, "system_folder", lambda: tmp_path / "etc")
    assert places.machine_folder() == tmp_path / "machine"
    write(tmp_path / "etc" / "rules.toml", "")
    assert places.machine_folder() == tmp_path / "etc"


def test_the_secret_comes_from_the_variable_and_else_from_the_keyring(load, monkeypatch):
    profile = load('secret_env = "DESK_KEY"\n' + PROFILE)
    with memory_keyring():
        store_secret(profile, " in-keyring\n")
        assert read_secret(profile) == "in-keyring"
        monkeypatch.setenv("DESK_KEY", "in-variable")
        assert read_secret(profile) == "in-variable"
        monkeypatch.delenv("DESK_KEY")
        assert (delete_secret(profile), delete_secret(profile)) == (True, False)
        with pytest.raises(Refusal, match=r"holds no secret.*DESK_KEY"):
            read_secret(profile)


def test_with_no_keyring_the_message_names_secret_env(load):
    for attempt in (read_secret, delete_secret, lambda profile: store_secret(profile, SECRET)):
        with pytest.raises(Refusal, match=r"no system keyring.*secret_env"):
            attempt(load())
