-- name: sources
SELECT id FROM source WHERE ($2::int IS NULL OR id = $2) AND NOT EXISTS (
    SELECT FROM page_rekeying WHERE source_id = source.id AND version = $1 AND last_page_id IS NULL)

-- name: begin
INSERT INTO page_rekeying AS r VALUES ($1, $2, (SELECT 0 FROM entry WHERE source_id = $1 AND derived_version < $2 LIMIT 1))
ON CONFLICT (source_id) DO UPDATE
SET version = $2, last_page_id = CASE WHEN r.version = $2 THEN r.last_page_id ELSE excluded.last_page_id END
RETURNING last_page_id

-- name: next
SELECT id, key, url FROM page WHERE source_id = $1 AND id > $2 ORDER BY id LIMIT $3

-- name: reach
UPDATE page_rekeying SET last_page_id = $2 WHERE source_id = $1

-- name: holders
-- With the pages that are to move, so that all are locked in one order.
SELECT id, key FROM (
    SELECT id, key FROM page WHERE (source_id = $1 AND key = ANY($2::uuid[])) OR id = ANY($3::bigint[])
    ORDER BY id FOR UPDATE
) locked WHERE id <> ALL($3)

-- name: merge
-- Their old changes stay as they are until the upgrade, which alone compares them without alerts.
WITH merged AS (
    SELECT * FROM unnest($1::bigint[], $2::bigint[]) AS t (page_id, heir_id)
), snapshots AS (
    UPDATE snapshot s SET page_id = heir_id FROM merged WHERE s.page_id = ANY($1) AND s.page_id = merged.page_id
), changes AS (
    UPDATE change c SET page_id = heir_id FROM merged WHERE c.page_id = ANY($1) AND c.page_id = merged.page_id
), waiting AS (
    DELETE FROM stale_page s USING merged WHERE s.page_id = merged.page_id RETURNING job_id, heir_id, since, times
)
INSERT INTO stale_page (job_id, page_id, since, times)
SELECT job_id, heir_id, min(since), CASE WHEN count(times) = count(*) THEN range_agg(times) END
FROM waiting GROUP BY 1, 2
ON CONFLICT (job_id, page_id) DO UPDATE
SET since = least(stale_page.since, excluded.since), times = stale_page.times + excluded.times

-- name: drop
WITH links AS (DELETE FROM link WHERE page_id = ANY($1::bigint[]))
DELETE FROM page WHERE id = ANY($1)

-- name: rekey
UPDATE page SET key = t.key, url = t.url
FROM unnest($1::bigint[], $2::uuid[], $3::text[]) AS t (id, key, url) WHERE page.id = ANY($1) AND page.id = t.id

-- name: relink
UPDATE link SET target = t.key FROM unnest($1::uuid[], $2::uuid[]) AS t (former, key)
WHERE target = ANY($1) AND target = t.former
