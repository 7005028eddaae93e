-- name: childless
WITH RECURSIVE family AS (
    SELECT id FROM entry WHERE id = $1 UNION ALL SELECT e.id FROM entry e JOIN family ON e.parent_id = family.id
)
SELECT id FROM family WHERE NOT EXISTS (SELECT FROM entry WHERE parent_id = family.id) LIMIT 1000

-- name: next_snapshots
SELECT id, page_id, document_id FROM snapshot WHERE entry_id = $1 ORDER BY captured_at DESC, id DESC LIMIT $2

-- name: judge_again
-- Another crawl's site edit goes with its example, so the changes that share it must find a new one.
UPDATE change c SET pending_for = $2
FROM change example JOIN site_edit s ON s.example_id = example.id
WHERE example.before_id = ANY($1::bigint[]) AND example.entry_id <> $3
    AND c.entry_id = s.entry_id AND s.print = ANY(c.prints) AND c.pending_for IS NULL

-- name: snapshots
WITH compared AS (
    DELETE FROM change WHERE id = ANY($1::bigint[]) OR before_id = ANY($1)
), gone AS (
    DELETE FROM snapshot WHERE id = ANY($1) RETURNING page_id, captured_at
)
INSERT INTO stale_page (job_id, page_id, since, times)
SELECT $2, page_id, min(captured_at), range_agg(tstzrange(captured_at, captured_at, '[]')) FROM gone GROUP BY page_id ORDER BY page_id
ON CONFLICT (job_id, page_id) DO UPDATE
SET since = least(stale_page.since, excluded.since), times = stale_page.times + excluded.times

-- name: links
WITH unlinked AS (
    UPDATE page SET linked_document_id = NULL
    WHERE id = ANY($1::bigint[])
        AND NOT EXISTS (SELECT FROM snapshot WHERE page_id = page.id AND document_id = page.linked_document_id)
    RETURNING id
)
DELETE FROM link WHERE page_id IN (TABLE unlinked)

-- name: pages
DELETE FROM page WHERE id = ANY($1::bigint[]) AND NOT EXISTS (SELECT FROM snapshot WHERE page_id = page.id)

-- name: note_documents
INSERT INTO loose_document (id, job_id)
SELECT DISTINCT id, $2::bigint FROM unnest($1::bigint[]) AS t (id)
WHERE id IS NOT NULL AND NOT EXISTS (SELECT FROM snapshot WHERE document_id = t.id)
ON CONFLICT DO NOTHING

-- name: captures
WITH gone AS (
    DELETE FROM capture WHERE id = ANY(ARRAY(
        SELECT c.id FROM artifact a JOIN capture c ON c.artifact_id = a.id WHERE a.entry_id = $1 LIMIT $2))
    RETURNING id
)
SELECT id FROM gone LIMIT 1

-- name: entry
-- Its artifacts and its own loans go with it. What it lent stays open to those who could see it, and no others.
WITH gone AS (
    DELETE FROM entry WHERE id = $1 RETURNING *
), lent AS (
    UPDATE loan SET lender_owner_id = owner_id, lender_visibility = visibility FROM gone WHERE lender_id = gone.id
), released AS (
    UPDATE blob SET released_at = clock_timestamp(), offered_to = coalesce((
        SELECT source_id FROM gone WHERE source_kind = 'WEB' AND representation = 'WEB_ARCHIVE'), offered_to)
    WHERE sha256 IN (SELECT blob_id FROM artifact WHERE entry_id = $1 UNION SELECT blob_id FROM loan WHERE entry_id = $1)
), items AS (
    UPDATE job_item SET entry_id = NULL WHERE job_id = (SELECT job_id FROM gone) AND entry_id = $1
), tallied AS (
    DELETE FROM change_tally WHERE entry_id = $1
)
SELECT id FROM gone

-- name: identity
DELETE FROM identity WHERE id = $1 AND NOT EXISTS (SELECT FROM entry WHERE identity_id = $1)

-- name: move
-- Its documents are kept, since indexing it under its new source needs them again.
WITH unindexed AS (
    UPDATE artifact SET indexed_at = NULL WHERE entry_id = $1
), links AS (
    DELETE FROM found_links WHERE entry_id = $1
), tallied AS (
    DELETE FROM change_tally WHERE entry_id = $1
), kept AS (
    DELETE FROM loose_document WHERE job_id = $3
)
UPDATE entry SET source_id = $2 WHERE id = $1
