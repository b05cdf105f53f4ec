"""Drop Copy's messages, and the lease of the one process that holds the desk's session."""

TABLES = """
-- It changes whenever the server may have forgotten something: after a restore, a failover or a restart.
CREATE FUNCTION crossticket.run_of_server() RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT crossticket.incarnation() || ' ' || extract(epoch FROM pg_postmaster_start_time())
$$;

CREATE TABLE crossticket.copies (
    number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    -- A digest of what a repeat shares with the first message.
    key bytea NOT NULL UNIQUE CHECK (length(key) = 32),
    trade_date date NOT NULL,
    received bigint NOT NULL,
    raw bytea NOT NULL,
    at timestamptz NOT NULL DEFAULT now(),
    login text NOT NULL DEFAULT session_user
);
CREATE INDEX ON crossticket.copies (trade_date);
CREATE INDEX ON crossticket.copies (received, number);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON crossticket.copies
    FOR EACH STATEMENT EXECUTE FUNCTION crossticket.refuse_change();
-- So that copies appear in the order of their numbers, and a reader passes over none.
CREATE FUNCTION crossticket.one_writer_of_copies() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN PERFORM pg_advisory_xact_lock(TG_RELID::bigint); RETURN NULL; END $$;
CREATE TRIGGER one_writer BEFORE INSERT ON crossticket.copies
    FOR EACH STATEMENT EXECUTE FUNCTION crossticket.one_writer_of_copies();

CREATE TABLE crossticket.copy_lease (
    one boolean PRIMARY KEY DEFAULT true CHECK (one),
    -- Empty once its holder has logged out. The rest then stays, for whoever comes next.
    token text NOT NULL DEFAULT '',
    folder text NOT NULL DEFAULT '',
    holder text NOT NULL DEFAULT '',
    seen_at timestamptz NOT NULL DEFAULT now(),
    run text NOT NULL DEFAULT crossticket.run_of_server(),
    phase text NOT NULL DEFAULT 'off'
        CHECK (phase IN ('off', 'connecting', 'live', 'behind', 'down', 'refused')),
    reason text NOT NULL DEFAULT '',
    complete_to bigint NOT NULL DEFAULT 0,
    holes jsonb NOT NULL DEFAULT '[]' CHECK (jsonb_typeof(holes) = 'array'),
    session jsonb NOT NULL DEFAULT '{}' CHECK (jsonb_typeof(session) = 'object')
);
INSERT INTO crossticket.copy_lease DEFAULT VALUES;

-- Who held the session and how complete it was: at each change of holder or holes, and once an hour.
CREATE TABLE crossticket.copy_history (
    at timestamptz NOT NULL, login text NOT NULL DEFAULT session_user, holder text NOT NULL,
    holds boolean NOT NULL, complete_to bigint NOT NULL, holes jsonb NOT NULL
);
CREATE INDEX ON crossticket.copy_history (at);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON crossticket.copy_history
    FOR EACH STATEMENT EXECUTE FUNCTION crossticket.refuse_change();
CREATE FUNCTION crossticket.note_copy_lease() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.seen_at := clock_timestamp();
    NEW.run := crossticket.run_of_server();
    IF (NEW.token, NEW.holes, NEW.complete_to / 3600000000000)
        <> (OLD.token, OLD.holes, OLD.complete_to / 3600000000000)
    THEN
        INSERT INTO crossticket.copy_history (at, holder, holds, complete_to, holes)
        VALUES (NEW.seen_at, NEW.holder, NEW.token <> '', NEW.complete_to, NEW.holes);
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER noted BEFORE UPDATE ON crossticket.copy_lease
    FOR EACH ROW EXECUTE FUNCTION crossticket.note_copy_lease();
"""
# A supervisor's window may hold the session too.
GRANTS = """
GRANT INSERT (key, trade_date, received, raw)
    ON crossticket.copies TO crossticket_workstation, crossticket_compliance;
GRANT UPDATE (token, folder, holder, phase, reason, complete_to, holes, session)
    ON crossticket.copy_lease TO crossticket_workstation, crossticket_compliance;
"""
