-- name: versions
WITH seen AS (
    -- Where the viewer is shown no change, any difference from the last snapshot that they see starts a version.
    SELECT s.page_id, s.id, s.captured_at, coalesce(
        c.significance = 'CONTENT',
        s.document_id IS DISTINCT FROM lag(s.document_id) OVER by_time
            AND (capture.digest = lag(capture.digest) OVER by_time) IS NOT TRUE
    ) AS starts
    FROM page
    JOIN snapshot s ON s.page_id = page.id
    JOIN capture ON capture.id = s.id
    LEFT JOIN change c ON c.id = s.id AND {change}
    WHERE page.key = ANY($1::uuid[]) AND ($2::int IS NULL OR page.source_id = $2) AND {snapshot}
        AND coalesce(s.status_code, 200) BETWEEN 200 AND 299 AND s.status_code IS DISTINCT FROM 206
        AND s.document_id IS NOT NULL AND NOT capture.truncated AND capture.method IS NULL
    WINDOW by_time AS (PARTITION BY s.page_id ORDER BY s.captured_at, s.id)
), numbered AS (
    SELECT *, count(*) FILTER (WHERE starts) OVER (PARTITION BY page_id ORDER BY captured_at, id) AS number FROM seen
), version AS (
    SELECT min(captured_at) AS first_captured_at, (array_agg(id ORDER BY captured_at, id))[1] AS first_id,
        max(captured_at), (array_agg(id ORDER BY captured_at DESC, id DESC))[1], count(*)
    FROM numbered GROUP BY page_id, number
)

-- name: slice
SELECT * FROM version WHERE $3::timestamptz IS NULL OR (first_captured_at, first_id) > ($3, $4::bigint)
ORDER BY first_captured_at, first_id LIMIT $5

-- name: count
SELECT count(*) FROM version
