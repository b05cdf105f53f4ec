import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from crossticket.files.config.profiles import load_profile, save_profile, saved_profiles
from crossticket.files.config.secrets import drop_copy_secret
from crossticket.transport.registry import transport_class
from crossticket.workspace.workspace import Workspace
from crossticket_ui.profiles.dialog import ProfilesDialog
from tests.support.deals import SECRET
from tests.support.desks import SECRET_ENV, venue
from tests.support.dialogs import answer, click, opened, pick_file, retype, unnamed_controls, until
from tests.support.profiles import PROFILE, memory_keyring, roll_out, write


@pytest.fixture
def show(qtbot):
    def show():
        dialog = ProfilesDialog(workspace)
        qtbot.addWidget(dialog, before_close_func=lambda dialog: dialog.done(0))
        with qtbot.waitActive(dialog):
            dialog.show()
            dialog.activateWindow()
        return dialog

    with Workspace.open(None) as workspace:
        yield show


def choose(qtbot, dialog, title):
    (item,) = dialog.list.findItems(title, Qt.MatchFlag.MatchStartsWith)
    place = dialog.list.visualItemRect(item).center()
    QTest.mouseClick(dialog.list.viewport(), Qt.MouseButton.LeftButton, pos=place)
    qtbot.wait(1)


def tab_through(dialog, *texts):
    for text in texts:
        QTest.keyClicks(dialog.focusWidget(), text)
        QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Tab)


def news(dialog):
    return dialog.news.label.text()


def test_a_profile_is_made_tested_and_switched_to_by_keyboard(qtbot, show, home):
    dialog = show()
    with venue() as (simulator, profile), memory_keyring() as kept:
        click(dialog.new)
        tab_through(dialog, "Desk 4", "Sim", "", "OPER4", "GB")
        tab_through(dialog, profile.firm, profile.session, profile.access_key_id, SECRET)
        QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Tab, Qt.KeyboardModifier.ControlModifier)
        tab_through(dialog, simulator.address)
        click(dialog.test)
        until(qtbot, lambda: "Logged on" in news(dialog) or "not" in news(dialog))
        assert news(dialog) == f"Logged on to {simulator.address}."
    assert (kept, dialog.form.secret.text()) == ({"desk 4": SECRET}, "")
    assert not any(SECRET.encode() in path.read_bytes() for path in home.rglob("*") if path.is_file())
    with qtbot.waitSignal(dialog.chosen) as chosen:
        click(dialog.switch)
    assert load_profile(chosen.args[0]).gateways[0].primary == simulator.address


def test_a_refused_logon_is_reported(qtbot, show, monkeypatch):
    with venue() as (_, profile), monkeypatch.context() as wrong:
        save_profile(profile)
        wrong.setenv(SECRET_ENV, SECRET[::-1][:-1] + "A")
        dialog = show()
        assert not dialog.test.isEnabled()
        choose(qtbot, dialog, "test")
        click(dialog.test)
        until(qtbot, dialog.test.isEnabled)
    assert "Could not log on" in news(dialog)


def test_the_logon_fields_follow_the_transport(show):
    dialog = show()
    click(dialog.new)
    form, seen = dialog.form, set()
    for _ in range(form.transport.count() - 1):  # The last choice is no transport.
        shown = {key for key in ("firm", "session", "sender_comp_id") if form.fields[key].isVisible()}
        assert shown == set(transport_class(form.transport.value()).identity) - {
            "access_key_id",
            "target_comp_id",
        }
        seen.add(frozenset(shown))
        QTest.keyClick(form.transport, Qt.Key.Key_Down)
    assert len(seen) == 2 and not form.fields["firm"].isVisible()
    assert unnamed_controls(dialog) == []


def test_an_edit_keeps_what_the_form_does_not_show_and_a_mistake_saves_nothing(qtbot, show, tmp_path):
    tables = "[options]\ncross_template = 544\n[market_data]\nconfig_file = 'config.xml'\n"
    path = write(tmp_path / "desk.toml", f"messages_per_second = 7\n{PROFILE}{tables}")
    dialog = show()
    click(dialog.from_file)
    pick_file(qtbot, dialog, path)
    form, before = dialog.form, load_profile("desk 4")
    assert not form.environment.isEnabled()
    retype(form.fields["operator.location"], "London")
    click(dialog.save)
    assert news(dialog).startswith("Location: 'London'")
    assert form.fields["operator.location"].property("problem") == "danger"
    assert load_profile("desk 4") == before
    retype(form.fields["operator.location"], "GB")
    form.setCurrentIndex(1)
    retype(form.gateways[0]["segments"], "54")
    click(form.add_gateway)
    tab_through(dialog, "127.0.0.1:2", "", "60, 72")
    click(dialog.save)
    after = load_profile("desk 4")
    assert [gateway.segments for gateway in after.gateways] == [(54,), (60, 72)]
    assert after.model_copy(update={"gateways": before.gateways}) == before


def test_a_new_profile_cannot_replace_another_and_edits_are_not_dropped_unasked(qtbot, show):
    dialog = show()
    click(dialog.new)
    tab_through(dialog, "DEMO", "Sim", "", "OPER4", "GB", "007", "XYZ", "KEY")
    click(dialog.save)
    assert "already a profile" in news(dialog)
    choose(qtbot, dialog, "demo")
    answer(qtbot, dialog, "Go back")
    assert dialog.form.fields["name"].text() == "DEMO"
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert opened(qtbot, dialog, QMessageBox)
    answer(qtbot, dialog, "Discard them")
    assert (dialog.isVisible(), saved_profiles()) == (False, ["demo"])


def test_a_machine_wide_profile_takes_only_a_secret_and_says_when_there_is_no_keyring(qtbot, show):
    roll_out("profiles/desk 4.toml", PROFILE)
    roll_out("profiles/broken.toml", "name =")
    dialog = show()
    choose(qtbot, dialog, "broken")
    assert "line 1" in news(dialog)
    choose(qtbot, dialog, "Desk 4")
    assert not any(
        field.isEnabled() for field in (*dialog.form.fields.values(), *dialog.form.gateways[0].values())
    )
    retype(dialog.form.secret, SECRET)
    click(dialog.save)
    until(qtbot, lambda: "secret_env" in news(dialog))
    assert SECRET not in news(dialog)


def test_drop_copy_is_set_up_and_its_secret_goes_to_the_keyring(qtbot, show, home):
    with venue() as (_, profile), memory_keyring():
        save_profile(profile)
        dialog = show()
        choose(qtbot, dialog, "test")
        dialog.form.reveal(dialog.form.fields["drop_copy.primary"])
        tab_through(dialog, "127.0.0.1:9400", "", "", "ABC007", "EXAMPLEKEY0000000002", SECRET)
        click(dialog.save)
        assert "six characters" in news(dialog)
        retype(dialog.form.fields["drop_copy.sender_comp_id"], "ABC007N")
        click(dialog.save)
        until(qtbot, lambda: "Saved" in news(dialog))
        saved = load_profile("test")
        assert (saved.drop_copy.primary, drop_copy_secret(saved)) == ("127.0.0.1:9400", SECRET)
    assert not any(SECRET.encode() in path.read_bytes() for path in home.rglob("*") if path.is_file())
