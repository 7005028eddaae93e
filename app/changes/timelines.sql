-- name: stale
SELECT page_id, since FROM stale_page WHERE job_id = $1 ORDER BY page_id LIMIT $2

-- name: moments
-- Each page's snapshots from the last sound one before those that were touched; nothing earlier can matter.
SELECT s.page_id, s.id, s.source_id, s.entry_id, s.guard_id, s.url, s.captured_at, s.status_code, s.document_id,
    s.captured_at < stale.since AS is_settled,
    coalesce(s.captured_at > (SELECT baseline_until FROM source WHERE id = s.source_id), false) AS is_after_baseline
FROM unnest($1::bigint[], $2::timestamptz[]) AS stale (page_id, since),
LATERAL (
    SELECT coalesce(max(captured_at), '-infinity') AS start FROM snapshot
    WHERE page_id = stale.page_id AND captured_at < stale.since
        AND coalesce(status_code, 200) BETWEEN 200 AND 299 AND document_id IS NOT NULL
) sound,
LATERAL (SELECT * FROM snapshot WHERE page_id = stale.page_id AND captured_at >= sound.start OFFSET 0) s
ORDER BY s.page_id, s.captured_at, s.id

-- name: lock
SELECT FROM page WHERE id = ANY($1::bigint[]) ORDER BY id FOR NO KEY UPDATE

-- name: mark_entries
INSERT INTO stale_page (job_id, page_id, since)
SELECT $1, page_id, min(captured_at) FROM snapshot
WHERE ($2::int IS NULL OR source_id = $2) AND ($3::uuid IS NULL OR entry_id = $3)
GROUP BY page_id
ON CONFLICT (job_id, page_id) DO UPDATE SET since = least(stale_page.since, excluded.since)

-- name: mark_between
INSERT INTO stale_page (job_id, page_id, since)
SELECT $1, page_id, min(captured_at) FROM snapshot
WHERE source_id = $2 AND captured_at > least($3::timestamptz, $4::timestamptz) AND captured_at <= greatest($3, $4)
GROUP BY page_id
ON CONFLICT (job_id, page_id) DO UPDATE SET since = least(stale_page.since, excluded.since)

-- name: first_crawl_end
-- A crawl that met nothing but errors says nothing of which pages there were.
SELECT max(last_captured_at) FROM artifact WHERE entry_id = (
    SELECT entry_id FROM snapshot WHERE source_id = $1 AND coalesce(status_code, 200) BETWEEN 200 AND 299
    ORDER BY captured_at, id LIMIT 1)

-- name: stale_sources
SELECT DISTINCT source_id FROM stale_page JOIN page ON page.id = page_id WHERE job_id = $1
