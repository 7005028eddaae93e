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
