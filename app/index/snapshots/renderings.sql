-- name: kinds
SELECT DISTINCT split_part(url, ':', 2) FROM capture WHERE entry_id = $1 AND url LIKE 'urn:%'

-- name: records
SELECT id, url, captured_at, file, "offset" FROM capture
WHERE entry_id = $1 AND id > $2 AND url LIKE 'urn:%' AND starts_with(url, $4)
ORDER BY id LIMIT $3

-- name: snapshots
-- The page itself goes before a redirect, since a site may set a cookie and redirect to the same address.
SELECT t.id, c.location, s.id, coalesce(c.original_file, c.file), coalesce(c.original_offset, c."offset"), s.media_type
FROM unnest($2::bigint[], $3::uuid[], $4::timestamptz[]) AS t (id, page_key, captured_at),
LATERAL (
    SELECT * FROM snapshot
    WHERE page_id = (SELECT id FROM page WHERE key = t.page_key AND source_id = (SELECT source_id FROM entry WHERE id = $1))
        AND entry_id = $1
        AND (status_code = 200 AND media_type LIKE '%html%' AND document_id IS NOT NULL OR status_code IN (301, 302, 303, 307, 308))
        AND captured_at BETWEEN t.captured_at - interval '1 day' AND t.captured_at + interval '1 day'
    ORDER BY status_code <> 200, abs(extract(epoch FROM captured_at - t.captured_at)), id LIMIT 1
) s
JOIN capture c ON c.id = s.id
WHERE (s.status_code = 200 OR c.location IS NOT NULL) AND NOT EXISTS (
    SELECT FROM rendering r JOIN capture held ON held.id = r.{column}
    WHERE r.snapshot_id = s.id AND held.url ^@ ANY($5::text[]))

-- name: attach
-- The record shows what the page holds, so it is as closed as a payload that the page borrows.
WITH guarded AS (
    UPDATE capture c SET guard_id = s.guard_id FROM snapshot s WHERE c.id = $2 AND s.id = $1 AND s.guard_id IS NOT NULL
)
INSERT INTO rendering (snapshot_id, page_id, captured_at, {column})
SELECT id, page_id, captured_at, $2 FROM snapshot WHERE id = $1
ON CONFLICT (snapshot_id) DO UPDATE SET (page_id, {column}) = (excluded.page_id, excluded.{column})

-- name: read_from
-- The next deletion removes the document that is displaced, unless a snapshot has it by then.
WITH displaced AS (
    INSERT INTO loose_document (id) SELECT document_id FROM snapshot WHERE id = $1 AND document_id <> $2
    ON CONFLICT DO NOTHING
), written AS (
    UPDATE snapshot SET document_id = $2 WHERE id = $1 AND document_id <> $2 RETURNING page_id, captured_at
)
INSERT INTO stale_page (job_id, page_id, since, times)
SELECT $3, page_id, captured_at, tstzmultirange(tstzrange(captured_at, captured_at, '[]')) FROM written
ON CONFLICT (job_id, page_id) DO UPDATE
SET since = least(stale_page.since, excluded.since), times = stale_page.times + excluded.times

-- name: of_snapshots
SELECT snapshot_id, content_id, screenshot_id, thumbnail_id FROM rendering WHERE snapshot_id = ANY($1::bigint[])

-- name: contents
SELECT snapshot_id, content_id FROM rendering WHERE snapshot_id = ANY($1::bigint[]) AND content_id IS NOT NULL
