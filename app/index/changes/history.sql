-- name: changed
SELECT s.id, s.before_id, s.captured_at, true AS is_change FROM change s
WHERE s.significance {significance} AND {wanted} AND {change}

-- name: same
SELECT s.id, earlier.id, s.captured_at, false FROM snapshot s, LATERAL (
    SELECT b.id, b.document_id, b.status_code FROM snapshot b
    WHERE b.page_id = s.page_id AND (b.captured_at, b.id) < (s.captured_at, s.id) AND {before}
    ORDER BY b.captured_at DESC, b.id DESC LIMIT 1) AS earlier
WHERE {wanted} AND {after} AND earlier.document_id = s.document_id
    AND earlier.status_code IS NOT DISTINCT FROM s.status_code
    AND NOT EXISTS (SELECT FROM change c WHERE c.id = s.id AND c.significance IS NOT NULL AND {own_change})

-- name: latest_entries
WITH latest AS (
    SELECT DISTINCT ON (e.source_id) e.id, e.job_id
    FROM entry e LEFT JOIN job ON job.id = e.job_id, LATERAL (
        SELECT s.captured_at FROM snapshot s WHERE s.entry_id = e.id AND {visible}
        ORDER BY s.captured_at DESC LIMIT 1) AS newest
    WHERE ($1::int IS NULL OR e.source_id = $1) AND (job.id IS NULL OR job.finished_at IS NOT NULL)
    ORDER BY e.source_id, newest.captured_at DESC, e.job_id DESC)
SELECT id FROM latest UNION SELECT entry.id FROM entry JOIN latest USING (job_id)

-- name: versions
WITH numbered AS (
    SELECT id, captured_at,
        count(*) FILTER (WHERE verdict IN ('FIRST', 'CHANGED', 'DIFFERS')) OVER (ORDER BY captured_at, id) AS number
    FROM ({neighbours}) step WHERE is_present
), version AS (
    SELECT min(captured_at) AS first_captured_at, (array_agg(id ORDER BY captured_at, id))[1] AS first_id,
        max(captured_at), (array_agg(id ORDER BY captured_at DESC, id DESC))[1], count(*)
    FROM numbered GROUP BY number
)

-- name: slice
SELECT * FROM version WHERE $3::timestamptz IS NULL OR (first_captured_at, first_id) > ($3, $4::bigint)
ORDER BY first_captured_at, first_id LIMIT $5

-- name: count
SELECT count(*) FROM version

-- name: of_page
s.page_id = ANY(ARRAY(SELECT id FROM page WHERE key = ANY($1::uuid[]) AND ($2::int IS NULL OR source_id = $2)))
