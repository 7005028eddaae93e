-- name: captures
INSERT INTO capture AS c (
    artifact_id, entry_id, source_id,
    id, url, url_key, captured_at, status_code, media_type, record_id, digest, etag, last_modified, location,
    truncated, file, "offset", length, is_revisit, refers_to_id, refers_to_key, refers_to_date,
    method, guard_id, original_id, original_file, original_offset)
SELECT $1, $2, $3, * FROM unnest(
    $4::bigint[], $5::text[], $6::text[], $7::timestamptz[], $8::smallint[], $9::text[], $10::text[], $11::text[],
    $12::text[], $13::text[], $14::text[], $15::bool[], $16::text[], $17::bigint[], $18::bigint[], $19::bool[],
    $20::text[], $21::text[], $22::timestamptz[], $23::text[], $24::uuid[], $25::bigint[], $26::text[],
    $27::bigint[])
ON CONFLICT (id) DO UPDATE SET
    (url, url_key, captured_at, status_code, media_type, record_id, digest, etag, last_modified, location,
     truncated, file, "offset", length, is_revisit, refers_to_id, refers_to_key, refers_to_date,
     method, guard_id, original_id, original_file, original_offset)
    = (excluded.url, excluded.url_key, excluded.captured_at, excluded.status_code, excluded.media_type,
       excluded.record_id, excluded.digest, excluded.etag, excluded.last_modified, excluded.location,
       excluded.truncated, excluded.file, excluded."offset", excluded.length, excluded.is_revisit,
       excluded.refers_to_id, excluded.refers_to_key, excluded.refers_to_date,
       excluded.method, excluded.guard_id, excluded.original_id, excluded.original_file, excluded.original_offset)
WHERE c.artifact_id = excluded.artifact_id
RETURNING id

-- name: spellings
INSERT INTO capture_spelling SELECT * FROM unnest($1::bigint[], $2::uuid[])
ON CONFLICT (capture_id) DO UPDATE SET page_key = excluded.page_key

-- name: pages
INSERT INTO page (source_id, key, url)
SELECT $1, key, url FROM unnest($2::uuid[], $3::text[]) AS t (key, url)
WHERE (SELECT id FROM page WHERE page.key = t.key AND source_id = $1) IS NULL
ORDER BY key
ON CONFLICT DO NOTHING

-- name: snapshots
WITH written AS (
    INSERT INTO snapshot AS s (
        entry_id, source_id, page_id, id, guard_id, document_id, url, captured_at, status_code, media_type)
    SELECT $2, $3, (SELECT id FROM page WHERE key = page_key AND source_id = $3),
        id, guard_id, document_id, url, captured_at, status_code, media_type
    FROM unnest(
        $4::uuid[], $5::bigint[], $6::uuid[], $7::bigint[], $8::text[], $9::timestamptz[], $10::smallint[], $11::text[]
    ) AS t (page_key, id, guard_id, document_id, url, captured_at, status_code, media_type)
    ON CONFLICT (id) DO UPDATE SET
        (page_id, guard_id, document_id, url, captured_at, status_code, media_type)
        = (excluded.page_id, excluded.guard_id, excluded.document_id, excluded.url, excluded.captured_at,
           excluded.status_code, excluded.media_type)
    WHERE s IS DISTINCT FROM excluded
    RETURNING page_id, captured_at
)
INSERT INTO stale_page (job_id, page_id, since, times)
SELECT $1, page_id, min(captured_at), range_agg(tstzrange(captured_at, captured_at, '[]')) FROM written GROUP BY page_id ORDER BY page_id
ON CONFLICT (job_id, page_id) DO UPDATE
SET since = least(stale_page.since, excluded.since), times = stale_page.times + excluded.times

-- name: is_outdated
SELECT (SELECT count(*) FROM document WHERE id = ANY($2::bigint[])) < cardinality($2) OR EXISTS (
    SELECT FROM unnest($3::uuid[], $4::text[]) AS t (lender_id, blob_id)
    WHERE NOT EXISTS (SELECT FROM entry WHERE id = t.lender_id) AND NOT EXISTS (
        SELECT FROM loan WHERE entry_id = $1 AND lender_id = t.lender_id AND blob_id = t.blob_id))
