"""What each role may do, tried on every table and function that the schema holds."""

import shutil
import subprocess
import uuid

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege

from crossticket.central.server import schema
from crossticket.central.server.connection import CentralFault, connect
from crossticket_ui.cli.main import main
from tests.support.central import PROFILE
from tests.support.postgres import Postgres, programs
from tests.support.profiles import write

# Every write that is granted. A new table is closed to both roles until it is named here.
WRITES = {
    "workstation": {
        "claims": {"INSERT"},
        "copies": {"INSERT"},
        "copy_lease": {"UPDATE"},
        "offers": {"INSERT"},
        "notices": {"INSERT", "UPDATE"},
        "records": {"INSERT"},
        "reservations": {"INSERT", "UPDATE", "DELETE"},
        "workstations": {"INSERT", "UPDATE"},
    },
    "compliance": {
        "copies": {"INSERT"},
        "copy_lease": {"UPDATE"},
        "account_changes": {"INSERT"},
        "rules_files": {"INSERT"},
        "retirements": {"INSERT"},
        "sign_offs": {"INSERT"},
    },
}
APPEND = "INSERT INTO crossticket.records SELECT %s, unnest(%s::bigint[]), 0, '', %s, '', '', '', '', ''"
TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'crossticket'"


@pytest.fixture(scope="module")
def database(postgres):
    return postgres.new_database()


@pytest.fixture
def login(postgres, database):
    opened = []

    def login(role):
        opened.append(connect(postgres.url(database, postgres.new_login(role)), ""))
        return opened[-1]

    yield login
    for connection in opened:
        connection.close()


def enrolled(connection, name="desk"):
    statement = "INSERT INTO crossticket.workstations (identity, name) VALUES (%s, %s) RETURNING id"
    (number,) = connection.execute(statement, (uuid.uuid4(), name)).fetchone()
    connection.execute(APPEND, (number, [1, 2], name))
    return number


def is_denied(connection, statement, values=None):
    try:
        with connection.transaction(force_rollback=True):
            connection.execute(statement, values)
    except InsufficientPrivilege:
        return True
    except psycopg.Error:
        pass  # It got past the check of rights.
    return False


@pytest.mark.parametrize("role", WRITES)
def test_a_role_reads_every_table_and_writes_only_what_is_listed(login, role):
    connection, allowed = login(role), {}
    for (table,) in connection.execute(TABLES).fetchall():
        name = f"crossticket.{table}"
        columns = [each.name for each in connection.execute(f"SELECT * FROM {name} LIMIT 0").description]
        attempts = [f"DELETE FROM {name}", f"TRUNCATE {name} CASCADE"]
        attempts += [f'UPDATE {name} SET "{each}" = DEFAULT' for each in columns]
        attempts += [
            f'INSERT INTO {name} ("{each}") OVERRIDING SYSTEM VALUE SELECT "{each}" FROM {name} WHERE false'
            for each in columns
        ]
        if passed := {each.split()[0] for each in attempts if not is_denied(connection, each)}:
            allowed[table] = passed
    assert allowed == WRITES[role]


@pytest.mark.parametrize("role", WRITES)
def test_only_an_administrator_changes_the_schema(login, role):
    connection, administrator = login(role), login("admin")
    attempts = ["CREATE TABLE crossticket.more ()", "DROP SCHEMA crossticket CASCADE"]
    for (table,) in connection.execute(TABLES).fetchall():
        changes = ("ADD more text", "DISABLE TRIGGER USER", "DISABLE ROW LEVEL SECURITY", "RENAME TO more")
        attempts += [f"ALTER TABLE crossticket.{table} {change}" for change in changes]
        attempts += [f"DROP TABLE crossticket.{table} CASCADE"]
    routines = "SELECT oid::regprocedure::text FROM pg_proc WHERE pronamespace = 'crossticket'::regnamespace"
    attempts += [f"DROP ROUTINE {name} CASCADE" for (name,) in connection.execute(routines).fetchall()]
    assert [each for each in attempts if not is_denied(connection, each)] == []
    assert [each for each in attempts if is_denied(administrator, each)] == []
    assert is_denied(connection, "SET ROLE crossticket_admin")
    assert is_denied(connection, "SET session_replication_role = replica")


def test_a_function_with_the_owners_rights_is_not_open_to_every_login(login):
    found = login("workstation").execute(
        "SELECT proname, has_function_privilege('public', oid, 'EXECUTE'), proconfig::text "
        "FROM pg_proc WHERE pronamespace = 'crossticket'::regnamespace AND prosecdef"
    )
    routines = {name: (public, "search_path" in (settings or "")) for name, public, settings in found}
    assert "extend_chain" in routines
    assert routines == dict.fromkeys(routines, (False, True))


def test_a_workstation_appends_only_its_own_next_records(login):
    anna, ben = login("workstation"), login("workstation")
    own, other = enrolled(anna), enrolled(ben)
    for number, numbers in (
        (other, [3]),
        (10**6, [1]),
        (own, [4]),
        (own, [3, 5]),
        (own, [0]),
        (own, [-1, 3]),
    ):
        assert is_denied(anna, APPEND, (number, numbers, ""))
    assert is_denied(login("compliance"), APPEND, (own, [3], ""))
    assert is_denied(
        anna, APPEND + " ON CONFLICT (workstation, seq) DO UPDATE SET kind = 'x'", (own, [2], "")
    )
    with (
        pytest.raises(InsufficientPrivilege),
        anna.cursor().copy("COPY crossticket.records FROM STDIN") as copy,
    ):
        copy.write_row((other, 3, 0, "", "", b"", "", "", "", b""))
    for column in ("login", "identity", "head_seq", "head_hash", "forked_at"):
        assert is_denied(anna, f"UPDATE crossticket.workstations SET {column} = {column}")
    assert is_denied(anna, "INSERT INTO crossticket.workstations (login) VALUES (%s)", (ben.info.user,))
    renamed = anna.execute("UPDATE crossticket.workstations SET operator = 'X' RETURNING id")
    assert renamed.fetchall() == [(own,)]
    anna.execute(APPEND, (own, [3, 4], ""))
    heads = anna.execute("SELECT id, head_seq FROM crossticket.workstations WHERE id >= %s", (own,))
    assert dict(heads.fetchall()) == {own: 4, other: 2}


def test_no_table_takes_a_row_in_another_workstations_name(login):
    anna, other = login("workstation"), enrolled(login("workstation"))
    enrolled(anna)
    for table in WRITES["workstation"].keys() - {"records", "workstations", "copies", "copy_lease"}:
        assert is_denied(anna, f"INSERT INTO crossticket.{table} (workstation) VALUES (%s)", (other,)), table
    assert is_denied(
        anna, "INSERT INTO crossticket.copies (login) VALUES ('ben')"
    )  # They are the whole desk's.


def test_an_administrator_cannot_change_a_record_by_accident(login):
    administrator = login("admin")
    for statement in ("UPDATE {} SET kind = ''", "DELETE FROM {}", "TRUNCATE {} CASCADE"):
        assert is_denied(administrator, statement.format("crossticket.records"))


def test_what_one_administrator_upgrades_the_next_can_too(postgres, monkeypatch):
    database = postgres.new_database()
    for script in ("CREATE TABLE crossticket.more ()", "ALTER TABLE crossticket.more ADD note text"):
        before = len(schema.MIGRATIONS)
        monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, script))
        for role in WRITES:
            with (
                connect(postgres.url(database, postgres.new_login(role)), "") as connection,
                pytest.raises(CentralFault, match="refused this login"),
            ):
                schema.init(connection, "simulator")
        with connect(postgres.url(database, postgres.new_login("admin")), "") as connection:
            assert schema.init(connection, "simulator") == before
            connection.execute(schema.GRANTS)


def test_an_owner_sets_it_up_and_psql_runs_the_grants_as_printed(postgres, tmp_path, capsys):
    with Postgres("fsync=off", "shared_buffers=16MB") as server:  # The roles must not exist yet.
        for owner, rights, granter in (("first", "CREATEROLE", "first"), ("second", "", "owner")):
            server.execute(f"CREATE ROLE {owner} LOGIN {rights}")
            server.execute(f"CREATE DATABASE {owner} OWNER {owner}")
            text = PROFILE.format(name=owner, operator="ANNA", url=server.url(owner, owner))
            for _ in range(2):
                with pytest.raises(SystemExit, match="0"):
                    main(["central", "init", "--profile", str(write(tmp_path / "profile.toml", text))])
                psql = [
                    shutil.which("psql") or programs() / "psql",
                    "-X",
                    "-v",
                    "ON_ERROR_STOP=1",
                    server.url(owner, granter),
                ]
                ran = subprocess.run(psql, input=capsys.readouterr().out, text=True, capture_output=True)
                assert (ran.returncode, ran.stderr) == (0, "")
            for name in (owner, server.new_login("workstation")):
                with connect(server.url(owner, name), "") as connection:
                    enrolled(connection)
            assert server.execute("SELECT count(*) FROM crossticket.records", owner) == [(4,)]


def test_a_database_that_cannot_hold_every_name_is_refused(postgres):
    postgres.execute("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    with connect(postgres.url("latin"), "") as connection, pytest.raises(CentralFault, match="LATIN1"):
        schema.init(connection, "simulator")
