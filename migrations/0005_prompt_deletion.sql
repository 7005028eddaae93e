-- An entry is condemned, and so hidden, as soon as its deletion is accepted.
CREATE INDEX entry_condemned ON entry (id) WHERE is_condemned;

-- A deletion that is cancelled before it has started gives back whatever no other deletion has claimed.
CREATE FUNCTION reprieve_entries() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    WITH RECURSIVE claimed AS (
        SELECT (options ->> 'entry')::uuid AS id FROM job
        WHERE kind = 'DELETE' AND status NOT IN ('SUCCEEDED', 'PARTIAL') AND (status <> 'CANCELLED' OR attempt > 0)
    ), family AS (
        SELECT id FROM entry e
        WHERE id = (NEW.options ->> 'entry')::uuid AND id NOT IN (TABLE claimed)
            AND NOT EXISTS (SELECT FROM entry WHERE id = e.parent_id AND is_condemned)
        UNION ALL
        SELECT e.id FROM entry e JOIN family ON e.parent_id = family.id WHERE e.id NOT IN (TABLE claimed)
    )
    UPDATE entry SET is_condemned = false WHERE id IN (TABLE family) AND is_condemned;
    RETURN NULL;
END $$;

CREATE TRIGGER reprieve AFTER UPDATE OF status ON job FOR EACH ROW
    WHEN (NEW.kind = 'DELETE' AND NEW.status = 'CANCELLED' AND NEW.attempt = 0) EXECUTE FUNCTION reprieve_entries();

-- What is left of a condemned entry is not counted again after each batch.
CREATE OR REPLACE FUNCTION tally_lost_snapshots() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    lost record;
BEGIN
    FOR lost IN
        SELECT entry_id, source_id, array_agg(DISTINCT page_span(page_id)) AS spans
        FROM went GROUP BY source_id, entry_id ORDER BY source_id
    LOOP
        IF EXISTS (SELECT FROM entry WHERE id = lost.entry_id AND is_condemned)
            AND EXISTS (SELECT FROM snapshot WHERE entry_id = lost.entry_id)
        THEN
            CONTINUE;
        END IF;
        PERFORM recount_snapshots(lost.entry_id, lost.source_id, CASE
            WHEN EXISTS (SELECT FROM snapshot WHERE entry_id = lost.entry_id) THEN lost.spans END);
    END LOOP;
    RETURN NULL;
END $$;

-- Each deletion clears up after itself, so that a small one does not do the work of a large one.
ALTER TABLE loose_document ADD COLUMN job_id bigint;
CREATE INDEX loose_document_by_job ON loose_document (job_id, id);

-- The words of removed documents, which are looked up once each when all of those have gone.
CREATE TABLE loose_word (job_id bigint NOT NULL, word text COLLATE "C" NOT NULL, PRIMARY KEY (job_id, word));
