"""Creates and upgrades the central schema, and tells whether a database can be used."""

from crossticket.store.central.connection import CentralFault, Connection, faults
from crossticket.store.central.tables import book, handovers, notices, records

_SUBJECTS = (records, notices, book, handovers)
_START = """
CREATE SCHEMA crossticket;
CREATE TABLE crossticket.about (
    one boolean PRIMARY KEY DEFAULT true CHECK (one), format integer NOT NULL, environment text NOT NULL
);
CREATE FUNCTION crossticket.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE insufficient_privilege USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$;
"""
MIGRATIONS = (_START + "".join(each.TABLES for each in _SUBJECTS),)
"""`MIGRATIONS[i]` takes format i to i + 1."""
_ROLES = """
DO $$ BEGIN CREATE ROLE crossticket_workstation; EXCEPTION WHEN duplicate_object THEN END $$;
DO $$ BEGIN CREATE ROLE crossticket_compliance; EXCEPTION WHEN duplicate_object THEN END $$;
DO $$ BEGIN CREATE ROLE crossticket_admin; EXCEPTION WHEN duplicate_object THEN END $$;
GRANT USAGE ON SCHEMA crossticket TO crossticket_workstation, crossticket_compliance;
GRANT SELECT ON ALL TABLES IN SCHEMA crossticket TO crossticket_workstation, crossticket_compliance;
GRANT ALL ON SCHEMA crossticket TO crossticket_admin;
GRANT ALL ON ALL TABLES IN SCHEMA crossticket TO crossticket_admin;
"""
GRANTS = "\n".join(part.strip() for part in (_ROLES, *(each.GRANTS for each in _SUBJECTS)) if part)
_INIT_LOCK = 0x58544B54


def init(connection: Connection, environment: str) -> int:
    """Gives the format that the database had before: 0 if it was new."""
    with faults(), connection.transaction():
        connection.execute("SELECT pg_advisory_xact_lock(%s)", (_INIT_LOCK,))
        found = _format(connection, environment)
        if found < len(MIGRATIONS):
            for script in MIGRATIONS[found:]:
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
                "Have its administrator run `crossticket central init`."
            )


def _format(connection: Connection, environment: str) -> int:
    if connection.execute("SELECT to_regclass('crossticket.about')").fetchone() == (None,):
        return 0
    found, holds = connection.execute("SELECT format, environment FROM crossticket.about").fetchone() or (
        0,
        "",
    )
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
