-- Judged changes, by the UTC day of their capture, kept as snapshot_tally is. A row may be negative until it is folded.

CREATE TABLE change_tally (
    entry_id uuid NOT NULL,
    guard_id uuid,
    before_entry_id uuid,
    before_guard_id uuid,
    source_id int NOT NULL,
    significance text NOT NULL,
    kind text NOT NULL,
    found_by bigint,
    day timestamptz NOT NULL,
    changes bigint NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0.05);
CREATE INDEX change_tally_by_entry ON change_tally (entry_id);

CREATE FUNCTION add_to_change_tally(steps change_tally[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    WITH folded AS (
        DELETE FROM change_tally WHERE ctid = ANY(ARRAY(
            SELECT ctid FROM change_tally WHERE entry_id = ANY(ARRAY(SELECT DISTINCT entry_id FROM unnest(steps)))
            FOR UPDATE SKIP LOCKED))
        RETURNING *
    )
    INSERT INTO change_tally
    SELECT entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by, day,
        sum(changes)
    FROM (SELECT * FROM unnest(steps) UNION ALL TABLE folded) t
    GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9 HAVING sum(changes) <> 0;
END $$;

CREATE FUNCTION tally_changes() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    steps change_tally[];
BEGIN
    IF TG_OP <> 'DELETE' THEN
        steps := ARRAY(
            SELECT (entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by,
                day, count(*))::change_tally
            FROM came, date_trunc('day', captured_at, 'UTC') day WHERE significance IS NOT NULL
            GROUP BY entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by, day);
    END IF;
    IF TG_OP <> 'INSERT' THEN
        steps := steps || ARRAY(
            SELECT (entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by,
                day, -count(*))::change_tally
            FROM went, date_trunc('day', captured_at, 'UTC') day WHERE significance IS NOT NULL
            GROUP BY entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by, day);
    END IF;
    IF cardinality(steps) > 0 THEN
        PERFORM add_to_change_tally(steps);
    END IF;
    RETURN NULL;
END $$;

-- Adds the difference between the entry's changes and its tally, so it needs no lock.
CREATE FUNCTION recount_changes(entry uuid) RETURNS void
RETURN add_to_change_tally(ARRAY(
    SELECT (entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by,
        day, count(*))::change_tally
    FROM change, date_trunc('day', captured_at, 'UTC') day WHERE entry_id = entry AND significance IS NOT NULL
    GROUP BY entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by, day
    UNION ALL
    SELECT (entry_id, guard_id, before_entry_id, before_guard_id, source_id, significance, kind, found_by,
        day, -changes)::change_tally
    FROM change_tally WHERE entry_id = entry));

CREATE TRIGGER tally_insert AFTER INSERT ON change REFERENCING NEW TABLE AS came
    EXECUTE FUNCTION tally_changes();
CREATE TRIGGER tally_update AFTER UPDATE ON change REFERENCING OLD TABLE AS went NEW TABLE AS came
    EXECUTE FUNCTION tally_changes();
CREATE TRIGGER tally_delete AFTER DELETE ON change REFERENCING OLD TABLE AS went
    EXECUTE FUNCTION tally_changes();
