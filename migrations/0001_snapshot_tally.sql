-- Triggers keep the tallies, so no way of writing or deleting can leave them wrong. They hold the columns that
-- the visibility rule reads, and not its verdict. A key may have several rows, since writers that run at the same
-- time each add their own instead of waiting; a later writer folds them into one.
--
-- Distinct pages cannot be added up, so each row has a bit for each of the 4,096 page ids of its `span`.

CREATE TABLE snapshot_tally (
    entry_id uuid NOT NULL,
    guard_id uuid,
    source_id int NOT NULL,
    span bigint NOT NULL,
    snapshots bigint NOT NULL,
    first_at timestamptz NOT NULL,
    last_at timestamptz NOT NULL,
    pages bit(4096) NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0.05);
CREATE INDEX snapshot_tally_by_entry ON snapshot_tally (entry_id, span);

CREATE FUNCTION page_span(page_id bigint) RETURNS bigint IMMUTABLE PARALLEL SAFE RETURN page_id / 4096;
CREATE FUNCTION page_bit(page_id bigint) RETURNS bit IMMUTABLE PARALLEL SAFE
RETURN set_bit(0::bit(4096), (page_id % 4096)::int, 1);

-- Whoever replaces rows of a source's tally holds this lock. Adding rows needs none.
CREATE FUNCTION tally_lock(source_id int) RETURNS bigint IMMUTABLE
RETURN hashtextextended('tally ' || source_id::text, 0);

CREATE FUNCTION tally_new_snapshots() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    foldable int[] := ARRAY(
        SELECT source_id FROM (SELECT DISTINCT source_id FROM came) s
        WHERE pg_try_advisory_xact_lock(tally_lock(source_id)));
BEGIN
    WITH fresh AS (
        SELECT entry_id, guard_id, source_id, page_span(page_id) AS span, count(*) AS snapshots,
            min(captured_at) AS first_at, max(captured_at) AS last_at, bit_or(page_bit(page_id)) AS pages
        FROM came GROUP BY 1, 2, 3, 4
    ), folded AS (
        DELETE FROM snapshot_tally
        WHERE (entry_id, span) IN (SELECT entry_id, span FROM fresh) AND source_id = ANY(foldable) RETURNING *
    )
    INSERT INTO snapshot_tally
    SELECT entry_id, guard_id, source_id, span, sum(snapshots), min(first_at), max(last_at), bit_or(pages)
    FROM (TABLE fresh UNION ALL TABLE folded) t GROUP BY 1, 2, 3, 4;
    RETURN NULL;
END $$;

-- Bits and bounds cannot be subtracted, so what loses a snapshot is counted again. Null means every span.
CREATE FUNCTION recount_snapshots(entry uuid, source int, spans bigint[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(tally_lock(source));
    WITH dropped AS (
        DELETE FROM snapshot_tally
        WHERE entry_id = entry AND source_id = source AND (spans IS NULL OR span = ANY(spans))
    )
    INSERT INTO snapshot_tally
    SELECT entry_id, guard_id, source_id, page_span(page_id), count(*),
        min(captured_at), max(captured_at), bit_or(page_bit(page_id))
    FROM snapshot WHERE entry_id = entry AND source_id = source AND (spans IS NULL OR page_span(page_id) = ANY(spans))
    GROUP BY 1, 2, 3, 4;
END $$;

CREATE FUNCTION tally_lost_snapshots() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM recount_snapshots(entry_id, source_id, array_agg(DISTINCT page_span(page_id)))
    FROM went GROUP BY source_id, entry_id ORDER BY source_id;
    RETURN NULL;
END $$;

CREATE FUNCTION tally_altered_snapshots() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM recount_snapshots(entry_id, source_id, array_agg(DISTINCT page_span(page_id))) FROM (
        SELECT entry_id, source_id, page_id FROM (TABLE went UNION ALL TABLE came) s
        GROUP BY id, entry_id, guard_id, source_id, page_id, captured_at HAVING count(*) = 1
    ) altered GROUP BY source_id, entry_id ORDER BY source_id;
    RETURN NULL;
END $$;

CREATE TRIGGER tally_insert AFTER INSERT ON snapshot REFERENCING NEW TABLE AS came
    EXECUTE FUNCTION tally_new_snapshots();
CREATE TRIGGER tally_update AFTER UPDATE ON snapshot REFERENCING OLD TABLE AS went NEW TABLE AS came
    EXECUTE FUNCTION tally_altered_snapshots();
CREATE TRIGGER tally_delete AFTER DELETE ON snapshot REFERENCING OLD TABLE AS went
    EXECUTE FUNCTION tally_lost_snapshots();
