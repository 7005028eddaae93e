-- name: stale_sources
SELECT source_id, min(since) FROM stale_page JOIN page ON page.id = page_id WHERE job_id = $1 GROUP BY 1 ORDER BY 1

-- name: files
-- A file of nothing but errors says nothing of which pages there were.
SELECT a.id, a.entry_id, a.first_captured_at, a.last_captured_at, e.source_kind = 'IMPORT' AS is_imported,
    e.metadata -> 'unfinished' IS NOT DISTINCT FROM 'true' AS is_unfinished
FROM entry e JOIN artifact a ON a.entry_id = e.id
WHERE e.source_id = $1 AND e.entity_kind <> 'CATALOGUE' AND (a.first_captured_at, a.id) > ($2, $3) AND EXISTS (
    SELECT FROM snapshot WHERE entry_id = e.id AND coalesce(status_code, 200) BETWEEN 200 AND 299)
ORDER BY a.first_captured_at, a.id LIMIT 100

-- name: repeats
-- The share of a file's pages that an earlier file has too, judged by a sample.
SELECT avg(EXISTS (
    SELECT FROM snapshot o JOIN capture oc ON oc.id = o.id
    WHERE o.page_id = s.page_id AND o.captured_at <= s.captured_at AND oc.artifact_id <> $1)::int)
FROM (SELECT s.* FROM capture c JOIN snapshot s USING (id) WHERE c.artifact_id = $1 LIMIT 500) s

-- name: first_gap
SELECT captured_at FROM (
    SELECT captured_at, lead(captured_at) OVER (ORDER BY captured_at) AS next
    FROM snapshot WHERE source_id = $1 AND captured_at <= $2 AND coalesce(status_code, 200) BETWEEN 200 AND 299
) s WHERE next - captured_at > $3 LIMIT 1

-- name: mark_between
INSERT INTO stale_page (job_id, page_id, since, times)
SELECT $1, page_id, min(captured_at), range_agg(tstzrange(captured_at, captured_at, '[]')) FROM snapshot
WHERE source_id = $2 AND captured_at > least($3::timestamptz, $4::timestamptz) AND captured_at <= greatest($3, $4)
GROUP BY page_id
ON CONFLICT (job_id, page_id) DO UPDATE
SET since = least(stale_page.since, excluded.since), times = stale_page.times + excluded.times
