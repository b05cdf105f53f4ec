"""Creates and upgrades the central schema, and tells whether a database can be used."""

from crossticket.central.server.connection import CentralFault, Connection, faults
from crossticket.central.server.tables import (
    accounts_and_rules,
    deals_by_date,
    drop_copy,
    handovers,
    notices,
    progress,
    records,
    reservations,
    sign_offs,
    workstations,
)

_FORMATS = (
    (records, notices, accounts_and_rules, handovers),
    (reservations, progress, workstations, sign_offs, drop_copy, deals_by_date),
)
"""The subjects that each format adds. Those of a released format never change."""
_START = """
CREATE SCHEMA crossticket;
CREATE TABLE crossticket.about (
    one boolean PRIMARY KEY DEFAULT true CHECK (one), format integer NOT NULL, environment text NOT NULL
);
CREATE FUNCTION crossticket.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE insufficient_privilege USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$;
"""
MIGRATIONS = tuple(
    ("" if number else _START) + "".join(each.TABLES for each in subjects)
    for number, subjects in enumerate(_FORMATS)
)
"""`MIGRATIONS[i]` takes format i to i + 1."""
# Only an object's owner can alter it, so the administrators' role is made the owner of them all.
_ROLES = """
DO $$
DECLARE
    creator regrole := (SELECT nspowner FROM pg_namespace WHERE nspname = 'crossticket');
    item text;
BEGIN
    FOREACH item IN ARRAY '{crossticket_workstation,crossticket_compliance,crossticket_admin}'::text[] LOOP
        IF to_regrole(item) IS NULL THEN EXECUTE format('CREATE ROLE %I', item); END IF;
    END LOOP;
    IF NOT pg_has_role(creator, 'crossticket_admin', 'USAGE') THEN
        EXECUTE format('GRANT crossticket_admin TO %s', creator);
    END IF;
    IF creator <> 'crossticket_admin'::regrole THEN
        ALTER SCHEMA crossticket OWNER TO crossticket_admin;
    END IF;
    FOR item IN
        SELECT 'TABLE ' || oid::regclass FROM pg_class
            WHERE relnamespace = 'crossticket'::regnamespace AND relkind IN ('r', 'p', 'v', 'm')
        UNION ALL
        SELECT 'ROUTINE ' || oid::regprocedure FROM pg_proc WHERE pronamespace = 'crossticket'::regnamespace
    LOOP
        EXECUTE format('ALTER %s OWNER TO crossticket_admin', item);
    END LOOP;
END $$;
GRANT USAGE ON SCHEMA crossticket TO crossticket_workstation, crossticket_compliance;
GRANT SELECT ON ALL TABLES IN SCHEMA crossticket TO crossticket_workstation, crossticket_compliance;
"""
# Otherwise any login could hang one on a table of its own, and have it run with the owner's rights.
_KEEP_TRIGGERS_PRIVATE = """
DO $$
DECLARE
    routine regprocedure;
BEGIN
    FOR routine IN SELECT oid FROM pg_proc
        WHERE pronamespace = 'crossticket'::regnamespace AND prorettype = 'trigger'::regtype
    LOOP
        EXECUTE format('REVOKE ALL ON ROUTINE %s FROM PUBLIC', routine);
    END LOOP;
END $$;
"""
_ACT_AS_OWNER = """
SELECT set_config('role', pg_get_userbyid(nspowner), true) FROM pg_namespace WHERE nspname = 'crossticket'
"""
GRANTS = "\n".join(
    [_ROLES.strip(), *(each.GRANTS.strip() for subjects in _FORMATS for each in subjects if each.GRANTS)]
)
_INIT_LOCK = 0x58544B54


def init(connection: Connection, environment: str) -> int:
    """Creates or upgrades the schema, and gives the format that it had before: 0 if it was new."""
    with faults(), connection.transaction():
        connection.execute("SELECT pg_advisory_xact_lock(%s)", (_INIT_LOCK,))
        found = _format(connection, environment)
        if found < len(MIGRATIONS):
            _require_unicode(connection)
            connection.execute(_ACT_AS_OWNER)  # What one administrator adds, the next can alter.
            for script in (*MIGRATIONS[found:], _KEEP_TRIGGERS_PRIVATE):
                connection.execute(script.encode())
            connection.execute(
                "INSERT INTO crossticket.about (format, environment) VALUES (%s, %s) "
                "ON CONFLICT (one) DO UPDATE SET format = excluded.format",
                (len(MIGRATIONS), environment),
            )
    return found


def require_current(connection: Connection, environment: str) -> None:
    with faults():
        if _format(connection, environment) < len(MIGRATIONS):
            raise CentralFault(
                "The central database is not set up for this version. "
                "Have its administrator run `crossticket central init`, and then the grants that it prints."
            )


def _require_unicode(connection: Connection) -> None:
    encoding = connection.info.parameter_status("server_encoding")
    if encoding not in ("UTF8", "SQL_ASCII"):  # The second stores any bytes as they come.
        raise CentralFault(
            f"The central database's encoding is {encoding}, which cannot hold every name. "
            "Create it again with `createdb --encoding UTF8 --template template0`."
        )


def _format(connection: Connection, environment: str) -> int:
    if connection.execute("SELECT to_regclass('crossticket.about')").fetchone() == (None,):
        return 0
    about = connection.execute("SELECT format, environment FROM crossticket.about").fetchone()
    if about is None:
        raise CentralFault("The central database has lost its format number. Restore it from a backup.")
    found, holds = about
    if holds != environment:
        raise CentralFault(
            f"The central database holds {holds} records, and this profile is {environment}. "
            "Give each environment a database of its own."
        )
    if found > len(MIGRATIONS):
        raise CentralFault(
            "The central database was set up by a newer crossticket. Upgrade this workstation."
        )
    return int(found)
