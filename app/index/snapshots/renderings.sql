-- name: records
SELECT id, url, captured_at, file, "offset" FROM capture WHERE entry_id = $1 AND id > $2 AND url LIKE 'urn:%'
ORDER BY id LIMIT $3

-- name: snapshots
SELECT t.id, s.id, coalesce(c.original_file, c.file), coalesce(c.original_offset, c."offset"), s.media_type
FROM unnest($2::bigint[], $3::uuid[], $4::timestamptz[]) AS t (id, page_key, captured_at),
LATERAL (
    SELECT * FROM snapshot
    WHERE page_id = (SELECT id FROM page WHERE key = t.page_key AND source_id = (SELECT source_id FROM entry WHERE id = $1))
        AND entry_id = $1 AND status_code = 200 AND media_type LIKE '%html%' AND document_id IS NOT NULL
        AND captured_at BETWEEN t.captured_at - interval '1 day' AND t.captured_at + interval '1 day'
    ORDER BY abs(extract(epoch FROM captured_at - t.captured_at)), id LIMIT 1
) s
JOIN capture c ON c.id = s.id

-- name: attach
INSERT INTO rendering (snapshot_id, page_id, captured_at, {column})
SELECT id, page_id, captured_at, $2 FROM snapshot WHERE id = $1
ON CONFLICT (snapshot_id) DO UPDATE SET (page_id, {column}) = (excluded.page_id, excluded.{column})

-- name: read_from
WITH written AS (
    UPDATE snapshot SET document_id = $2 WHERE id = $1 AND document_id <> $2 RETURNING page_id, captured_at
)
INSERT INTO stale_page (job_id, page_id, since, times)
SELECT $3, page_id, captured_at, tstzmultirange(tstzrange(captured_at, captured_at, '[]')) FROM written
ON CONFLICT (job_id, page_id) DO UPDATE
SET since = least(stale_page.since, excluded.since), times = stale_page.times + excluded.times

-- name: contents
SELECT snapshot_id, content_id FROM rendering WHERE snapshot_id = ANY($1::bigint[]) AND content_id IS NOT NULL
