"""The `[drop_copy]` table, its secret, and what support staff see of them."""

import logging
import zipfile

import pytest
from click.testing import CliRunner

from crossticket.dropcopy.store import CopyStore
from crossticket.files.config.profiles import load_profile, profile_from, save_profile
from crossticket.files.config.secrets import drop_copy_secret
from crossticket.journal.backup import back_up
from crossticket.journal.journal import Journal
from crossticket.model.problems import Refusal
from crossticket.support.doctor.bundle import write_bundle
from crossticket.support.doctor.examination import Examination
from crossticket.workspace.workspace import Workspace
from crossticket_ui.cli.profiles import profiles
from tests.support.copy_messages import SECRET, fill, profile_with_copy
from tests.support.drop_copy import copied_venue
from tests.support.profiles import memory_keyring


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sender_comp_id": "ABC007"}, "six characters"),
        ({"primary": "nowhere"}, "host:port"),
        ({"secret": SECRET}, "secret --drop-copy"),
        ({"secret_env": SECRET}, "name of a variable"),
        ({"gateways": [{"primary": "127.0.0.1:2"}]}, "one other segment"),
    ],
)
def test_a_mistake_in_the_table_is_named(tmp_path, keys, words):
    data = profile_with_copy().model_dump(exclude_defaults=True)
    data["drop_copy"] |= keys
    with pytest.raises(Refusal, match=words) as refused:
        profile_from(data, "desk.toml", tmp_path)
    assert "drop_copy" in str(refused.value)
    assert SECRET not in str(refused.value)


def test_a_command_stores_and_deletes_the_secret():
    save_profile(profile_with_copy())
    command = ["secret", "--drop-copy", "--profile", "copied"]
    with memory_keyring():
        assert CliRunner().invoke(profiles, command, input=SECRET).exit_code == 0
        assert drop_copy_secret(load_profile("copied")) == SECRET
        assert "deleted" in CliRunner().invoke(profiles, [*command, "--delete"]).output
        with pytest.raises(Refusal, match="DROP_COPY_SECRET"):
            drop_copy_secret(load_profile("copied"))


def test_the_doctor_calls_it_and_the_bundle_hides_its_secret(tmp_path, monkeypatch):
    def examined():
        examination = Examination(profile.name)
        examination.run(log_on=False, announce=print)
        return examination, [each.outcome for each in examination.findings if each.check == "drop copy"]

    with copied_venue() as (_, profile):
        settings = profile.drop_copy.model_copy(update={"secret_env": "DROP_COPY_SECRET"})
        save_profile(profile.model_copy(update={"drop_copy": settings}))
        assert examined()[1] == ["failed"]
        monkeypatch.setenv("DROP_COPY_SECRET", SECRET)
        examination, outcomes = examined()
    assert outcomes == ["warning", "ok", "ok"]
    monkeypatch.setenv("DROP_COPY_SECRET", SECRET)  # The venue has put the variables back.
    logging.getLogger("crossticket").warning("Key %s", b"secret-of-the-drop-copy-session".hex())
    write_bundle(tmp_path / "bundle.zip", examination)
    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        text = "".join(bundle.read(name).decode() for name in bundle.namelist())
    assert "Key ***" in text
    assert settings.primary in text
    assert SECRET not in text
    assert settings.access_key_id not in text


def test_the_copies_are_in_a_backup(tmp_path):
    with Workspace(profile_with_copy()) as workspace:
        Journal(workspace.journal_path).close()
        workspace.copies.add([fill(7)])
        restored = CopyStore(back_up(workspace.journal_path, tmp_path / "backups").folder)
    assert [copy.trade_number for copy in restored.after(0)] == ["7"]
    restored.close()
