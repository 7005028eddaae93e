-- name: latest
-- Only what Perdure fetched itself can lend: an imported record may claim any digest.
SELECT asked, o.record_id, o.url, o.captured_at, o.digest, o.entry_id, a.blob_id, o.file, o."offset", c.media_type,
    CASE WHEN may_ask THEN coalesce(c.etag, CASE WHEN o.url = c.url THEN o.etag END) END AS etag,
    CASE WHEN may_ask THEN coalesce(c.last_modified, CASE WHEN o.url = c.url THEN o.last_modified END) END
        AS last_modified,
    l.proof, l.packed,
    EXISTS (SELECT FROM rendering WHERE snapshot_id = c.id AND content_id IS NOT NULL) AS was_rendered
FROM unnest($2::text[], $3::text[], $4::uuid[]) AS t (asked, key, hash)
LEFT JOIN LATERAL (SELECT * FROM found_links WHERE source_id = $1 AND key = t.hash OFFSET 0) l ON true,
LATERAL (
    SELECT * FROM capture WHERE url_key = t.key COLLATE "C" AND url = asked AND source_id = $1 AND method IS NULL
    ORDER BY captured_at DESC, id DESC LIMIT 1
) c,
LATERAL (SELECT * FROM capture WHERE id = coalesce(c.original_id, c.id) OFFSET 0) o
JOIN artifact a ON a.id = o.artifact_id
JOIN entry e ON e.id = o.entry_id,
-- A 304 takes its status and type from the original, so those must be the page's own.
LATERAL (
    SELECT c.status_code = 200 AND o.status_code = 200 AND c.media_type IS NOT DISTINCT FROM o.media_type AS may_ask
) m
WHERE NOT o.is_revisit AND NOT o.truncated AND o.record_id IS NOT NULL AND o.digest IS NOT NULL
    AND e.source_kind = 'WEB'

-- name: save_links
INSERT INTO found_links (source_id, key, entry_id, proof, packed)
SELECT (SELECT source_id FROM entry WHERE id = $1), key, $1, proof, packed
FROM unnest($2::uuid[], $3::text[], $4::bytea[]) AS t (key, proof, packed) ORDER BY key
ON CONFLICT (source_id, key) DO UPDATE SET (entry_id, proof, packed) = ($1, excluded.proof, excluded.packed)

-- name: by_digest
SELECT o.record_id, o.url, o.captured_at, o.digest, o.entry_id, a.blob_id, o.file, o."offset"
FROM capture o JOIN artifact a ON a.id = o.artifact_id JOIN entry e ON e.id = o.entry_id
WHERE o.digest = $2 AND NOT o.is_revisit AND NOT o.truncated AND o.source_id = $1 AND o.record_id IS NOT NULL
    AND e.source_kind = 'WEB'
LIMIT 1

-- name: known_pages
SELECT p.id, s.url,
    coalesce(s.status_code, 200) NOT IN (404, 410)
        AND coalesce((SELECT (metadata ->> 'max_depth')::int FROM entry WHERE id = s.entry_id), $4) <= $3
        AND s.url IS NOT NULL AS wanted
FROM (SELECT id FROM page WHERE source_id = $1 AND id > $2 ORDER BY id LIMIT 2000) p
LEFT JOIN LATERAL (SELECT * FROM snapshot WHERE page_id = p.id ORDER BY captured_at DESC, id DESC LIMIT 1) s ON true
ORDER BY p.id
