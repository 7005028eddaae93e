-- name: stale
SELECT page_id, since FROM stale_page WHERE job_id = $1 ORDER BY page_id LIMIT $2

-- name: moments
-- Each page's next few touched snapshots, and those back to the last in which it was present before them.
WITH timeline AS NOT MATERIALIZED (
    SELECT s.*, c.location, c.method IS NULL AS is_get,
        coalesce(s.status_code, 200) BETWEEN 200 AND 299 AND s.status_code IS DISTINCT FROM 206
            AND s.document_id IS NOT NULL AND NOT c.truncated AND c.method IS NULL AS is_present
    FROM snapshot s, LATERAL (SELECT location, method, truncated FROM capture WHERE id = s.id OFFSET 0) c
)
SELECT s.page_id, s.id, s.source_id, s.entry_id, s.guard_id, s.url, s.captured_at, s.document_id, s.location,
    CASE
        WHEN s.is_present THEN 'PRESENT'
        WHEN NOT s.is_get OR (s.location IS NULL AND coalesce(s.status_code, 0) NOT IN (404, 410)) THEN 'UNKNOWN'
        -- A cookie gate answers first with a redirect, and then with the page.
        WHEN EXISTS (
            SELECT FROM timeline t WHERE t.page_id = s.page_id AND t.entry_id = s.entry_id AND t.is_present
                AND t.captured_at BETWEEN s.captured_at AND s.captured_at + interval '1 hour' AND s.location IS NOT NULL
        ) THEN 'UNKNOWN'
        WHEN s.location IS NULL THEN 'GONE'
        ELSE 'REDIRECTED'
    END AS answer,
    s.captured_at < stale.since AS is_settled,
    (SELECT CASE e.entity_kind
        WHEN 'SITE' THEN coalesce(s.captured_at > (SELECT baseline_until FROM source WHERE id = s.source_id), false)
        -- A harvest that ran to its end said which records there were, even if there were none.
        WHEN 'CATALOGUE' THEN EXISTS (
            SELECT FROM entry earlier WHERE earlier.source_id = e.source_id AND earlier.entity_kind = 'CATALOGUE'
                AND earlier.archived_at < e.archived_at AND earlier.metadata -> 'complete' = 'true')
        ELSE false
    END FROM entry e WHERE e.id = s.entry_id) AS can_be_new
FROM unnest($1::bigint[], $2::timestamptz[]) AS stale (page_id, since),
LATERAL (
    SELECT * FROM timeline WHERE page_id = stale.page_id AND captured_at < stale.since AND captured_at >= coalesce((
        SELECT captured_at FROM timeline WHERE page_id = stale.page_id AND captured_at < stale.since AND is_present
        ORDER BY captured_at DESC LIMIT 1), '-infinity')
    UNION ALL
    (SELECT * FROM timeline WHERE page_id = stale.page_id AND captured_at >= stale.since
     ORDER BY captured_at FETCH FIRST ($3::int) ROWS WITH TIES)
) s
ORDER BY s.page_id, s.captured_at, s.id

-- name: lock
SELECT FROM page WHERE id = ANY($1::bigint[]) ORDER BY id FOR NO KEY UPDATE

-- name: mark_entries
INSERT INTO stale_page (job_id, page_id, since)
SELECT $1, page_id, min(captured_at) FROM snapshot
WHERE ($2::int IS NULL OR source_id = $2) AND ($3::uuid IS NULL OR entry_id = $3)
GROUP BY page_id
ON CONFLICT (job_id, page_id) DO UPDATE SET since = least(stale_page.since, excluded.since)

-- name: work_off
WITH finished AS (DELETE FROM stale_page WHERE job_id = $1 AND page_id = ANY($2::bigint[]))
UPDATE stale_page SET since = t.reached + interval '1 microsecond'
FROM unnest($3::bigint[], $4::timestamptz[]) AS t (page_id, reached)
WHERE job_id = $1 AND stale_page.page_id = t.page_id
