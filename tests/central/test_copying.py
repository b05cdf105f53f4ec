from tests.support.central import firm


def test_a_cross_is_copied(postgres):
    with firm(postgres) as desk:
        anna = desk.workstation("ANNA")
        anna.cross()
        anna.rig.desk.stop()
        assert anna.sync().behind == 0
        assert desk.query("SELECT count(*) FROM crossticket.journal(1)") == [(len(list(anna.workspace.journal.records())),)]
        assert anna.profile_file
