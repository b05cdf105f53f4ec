"""The daily review's sign-offs. The server refuses a reviewer whom a deal's own records name."""

TABLES = """
CREATE TABLE crossticket.sign_offs (
    number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT now(),
    login text NOT NULL DEFAULT session_user,
    system_login text NOT NULL,
    operator text NOT NULL CHECK (btrim(operator) <> ''),
    -- The trade date under review, and the one on which it was signed.
    day date NOT NULL CHECK (day BETWEEN '0001-01-01' AND '9999-12-31'),
    signed_on date NOT NULL CHECK (signed_on BETWEEN '0001-01-01' AND '9999-12-31'),
    key text NOT NULL,
    gist text NOT NULL,
    words text NOT NULL,
    -- The item's deals, each with its workstation. Only a fill that is not ours has none.
    row_ids text[] NOT NULL CHECK (cardinality(row_ids) > 0 OR key LIKE 'not-ours %'),
    workstations integer[] NOT NULL CHECK (cardinality(workstations) = cardinality(row_ids)),
    note text NOT NULL CHECK (btrim(note) <> '')
);
CREATE INDEX ON crossticket.sign_offs (day);
CREATE INDEX ON crossticket.sign_offs (signed_on);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON crossticket.sign_offs
    FOR EACH STATEMENT EXECUTE FUNCTION crossticket.refuse_change();

CREATE FUNCTION crossticket.refuse_own() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    deal record;
    own boolean;
    id_text text := lower(to_json(btrim(NEW.operator))::text);
    login_text text := lower(to_json(nullif(NEW.system_login, ''))::text);
BEGIN
    FOR deal IN SELECT * FROM unnest(NEW.workstations, NEW.row_ids) AS given (workstation, row_id) LOOP
        -- A body is searched as text, which a newer version's cannot fail.
        SELECT bool_or(
            w.login = session_user
            OR strpos(told, '"operator":' || id_text) > 0
            OR strpos(told, '"operator":{"id":' || id_text) > 0
            OR coalesce(strpos(told, '"system_login":' || login_text) > 0, false)
        ) INTO own
        FROM crossticket.records r JOIN crossticket.workstations w ON w.id = r.workstation,
            lower(convert_from(r.body, 'UTF8')) AS told
        WHERE r.workstation = deal.workstation AND r.row_id = deal.row_id
            AND r.row_id <> '' AND r.kind NOT IN ('in', 'out', 'repeat');
        IF own IS NULL THEN
            RAISE check_violation USING MESSAGE = format('The desk has no deal %s', deal.row_id);
        ELSIF own THEN
            RAISE check_violation USING MESSAGE = format(
                'This operator ID or login took part in deal %s, so a colleague must sign it off', deal.row_id
            );
        END IF;
    END LOOP;
    RETURN NEW;
END $$;
CREATE TRIGGER refuse_own BEFORE INSERT ON crossticket.sign_offs
    FOR EACH ROW EXECUTE FUNCTION crossticket.refuse_own();
"""
# `at` and `login` are left out, so that only the server can fill them in.
GRANTS = """
GRANT INSERT (system_login, operator, day, signed_on, key, gist, words, row_ids, workstations, note)
    ON crossticket.sign_offs TO crossticket_compliance;
"""
