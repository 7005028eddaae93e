-- name: tag
-- An ETag without what servers add when they compress, and leave out of a 304.
regexp_replace(c.etag, '^W/|"|[-;](gzip|br|zstd|deflate|df)(?="?$)', '', 'g')

-- name: originals
-- For each revisit, the best response that it can mean: by record id, by URL and date, by digest and, for a 304
-- that names nothing, the URL's last earlier capture that its ETag or date does not rule out, or else a later one with
-- its ETag. Last comes the URL and date despite the digest, since writers
-- disagree on whether chunk framing is hashed. Only responses qualify, so revisits cannot chase each other.
SELECT r.id AS revisit_id, o.way, o.id, o.entry_id, o.file, o."offset", o.status_code, o.media_type, o.location,
    o.truncated, o.blob_id, o.witnessed, (
        -- A revisit repeats its original's bytes, and not what scripts made of them then.
        SELECT document_id FROM snapshot WHERE id = o.id
            AND NOT EXISTS (SELECT FROM rendering WHERE snapshot_id = o.id AND content_id IS NOT NULL)
    ) AS document_id
FROM unnest($2::bigint[], $3::text[], $4::text[], $5::timestamptz[], $6::text[], $7::text[], $8::timestamptz[],
    $9::smallint[], $11::text[], $12::text[], $13::text[])
    AS r (id, refers_to_id, refers_to_key, refers_to_date, digest, url_key, captured_at, status_code, url, etag,
        last_modified),
LATERAL (
    SELECT c.*, a.blob_id, coalesce(loan.witnessed, false) AS witnessed
    FROM (
        SELECT 1 AS way, * FROM capture WHERE record_id = r.refers_to_id AND NOT is_revisit
        UNION ALL
        (SELECT CASE WHEN digest <> r.digest AND split_part(digest, ':', 1) = split_part(r.digest, ':', 1)
            THEN 5 ELSE 2 END, * FROM capture
         WHERE url_key = coalesce(r.refers_to_key, r.url_key) AND NOT is_revisit
            AND captured_at >= date_trunc('second', r.refers_to_date)
            AND captured_at < date_trunc('second', r.refers_to_date) + interval '1 second')
        UNION ALL
        (SELECT 3, * FROM capture
         WHERE $10 AND digest = r.digest AND NOT is_revisit AND NOT truncated AND entry_id = $1 LIMIT 20)
        UNION ALL
        (SELECT 3, * FROM capture c
         WHERE $10 AND digest = r.digest AND NOT is_revisit AND NOT truncated AND {visible} LIMIT 20)
        UNION ALL
        SELECT 4, * FROM capture WHERE NOT is_revisit AND id = (
            SELECT coalesce(original_id, id) FROM capture c
            WHERE $10 AND r.digest IS NULL AND r.refers_to_id IS NULL AND r.refers_to_date IS NULL
                AND url_key = coalesce(r.refers_to_key, r.url_key) AND id <> r.id
                AND (NOT is_revisit OR original_id IS NOT NULL) AND status_code = 200 AND method IS NULL AND {visible}
                -- The key ignores case, and a server does not.
                AND (url = r.url OR lower(url) <> lower(r.url) OR r.refers_to_key <> r.url_key)
                AND ({tag} = {own_tag} OR captured_at <= r.captured_at
                    AND coalesce(last_modified = r.last_modified, etag IS NULL OR r.etag IS NULL))
            ORDER BY url = r.url DESC, captured_at > r.captured_at,
                ({tag} = {own_tag} AND NOT truncated) IS NOT TRUE,
                abs(extract(epoch FROM captured_at - r.captured_at)), id
            LIMIT 1)
    ) c
    JOIN artifact a ON a.id = c.artifact_id
    LEFT JOIN loan ON loan.entry_id = $1 AND loan.lender_id = c.entry_id AND loan.blob_id = a.blob_id
    WHERE (c.entry_id = $1 OR loan.id IS NOT NULL OR ($10 AND {visible}))
        AND (way < 5 OR ($10 AND NOT c.truncated AND c.status_code = coalesce(nullif(r.status_code, 304), 200)))
    ORDER BY way, coalesce(c.method IN ('HEAD', 'OPTIONS'), false), c.entry_id = $1 DESC, loan.id IS NULL, c.digest = r.digest DESC NULLS LAST,
        c.url_key = r.url_key DESC, c.artifact_id, c.id
    LIMIT 1
) o

-- name: has_lent_records
SELECT EXISTS (SELECT FROM loan WHERE entry_id = $1 AND read_by IS NOT NULL)

-- name: lent_originals
-- The same, among the files that the entry borrows and whose own entries are gone.
SELECT r.id AS revisit_id, o.*, NULL::bigint AS document_id
FROM unnest($2::bigint[], $3::text[], $4::text[], $5::timestamptz[], $6::text[], $7::text[], $8::timestamptz[],
    $9::smallint[])
    AS r (id, refers_to_id, refers_to_key, refers_to_date, digest, url_key, captured_at, status_code),
LATERAL (
    SELECT c.*, loan.lender_id AS entry_id, loan.witnessed
    FROM (
        SELECT 1 AS way, * FROM lent_record WHERE record_id = r.refers_to_id
        UNION ALL
        SELECT CASE WHEN digest <> r.digest AND split_part(digest, ':', 1) = split_part(r.digest, ':', 1)
            THEN 5 ELSE 2 END, * FROM lent_record
        WHERE url_key = coalesce(r.refers_to_key, r.url_key)
            AND captured_at >= date_trunc('second', r.refers_to_date)
            AND captured_at < date_trunc('second', r.refers_to_date) + interval '1 second'
        UNION ALL
        (SELECT 3, * FROM lent_record WHERE $10 AND digest = r.digest AND NOT truncated
            AND blob_id IN (SELECT blob_id FROM loan WHERE entry_id = $1) LIMIT 20)
        UNION ALL
        SELECT 4, * FROM lent_record
        WHERE $10 AND r.digest IS NULL AND r.refers_to_id IS NULL AND r.refers_to_date IS NULL
            AND url_key = coalesce(r.refers_to_key, r.url_key) AND captured_at <= r.captured_at
            AND status_code = 200 AND method IS NULL
    ) c
    JOIN loan ON loan.entry_id = $1 AND loan.blob_id = c.blob_id
    WHERE way < 5 OR ($10 AND NOT c.truncated AND c.status_code = coalesce(nullif(r.status_code, 304), 200))
    ORDER BY way, CASE WHEN way = 4 THEN c.captured_at END DESC, c.digest = r.digest DESC NULLS LAST,
        c.url_key = r.url_key DESC, loan.id, c.id
    LIMIT 1
) o

-- name: lend
INSERT INTO loan (entry_id, lender_id, blob_id, witnessed)
SELECT $1, lender_id, blob_id, $4 FROM unnest($2::uuid[], $3::text[]) AS t (lender_id, blob_id) ORDER BY 2, 3
ON CONFLICT DO NOTHING

-- name: waiting_files
-- Files with unresolved revisits that are the entry's own, or that one of its responses may answer.
SELECT DISTINCT r.artifact_id FROM capture r
WHERE r.is_revisit AND r.original_id IS NULL AND (
    r.entry_id = $1
    OR EXISTS (SELECT FROM capture WHERE record_id = r.refers_to_id AND NOT is_revisit AND entry_id = $1)
    OR EXISTS (SELECT FROM capture WHERE digest = r.digest AND NOT is_revisit AND entry_id = $1)
    OR EXISTS (
        SELECT FROM capture WHERE url_key = coalesce(r.refers_to_key, r.url_key) AND NOT is_revisit AND entry_id = $1))

-- name: follow_originals
WITH written AS (
    UPDATE snapshot s SET document_id = original.document_id
    FROM capture c JOIN snapshot original ON original.id = c.original_id
    WHERE s.entry_id = $2 AND c.id = s.id AND s.media_type IS NOT DISTINCT FROM original.media_type
        AND s.document_id <> original.document_id
        AND NOT EXISTS (SELECT FROM rendering WHERE snapshot_id IN (s.id, original.id) AND content_id IS NOT NULL)
    RETURNING s.page_id, s.captured_at
)
INSERT INTO stale_page (job_id, page_id, since, times)
SELECT $1, page_id, min(captured_at), range_agg(tstzrange(captured_at, captured_at, '[]')) FROM written GROUP BY page_id ORDER BY page_id
ON CONFLICT (job_id, page_id) DO UPDATE
SET since = least(stale_page.since, excluded.since), times = stale_page.times + excluded.times

-- name: unread
SELECT DISTINCT blob_id FROM loan
WHERE (entry_id = ANY($2::uuid[]) OR lender_id = ANY($2)) AND read_by IS DISTINCT FROM $1
    AND NOT EXISTS (SELECT FROM entry WHERE id = lender_id AND NOT is_condemned)

-- name: write
INSERT INTO lent_record (
    blob_id, id, url_key, captured_at, status_code, media_type, method, record_id, digest, location, truncated,
    file, "offset")
SELECT $1, * FROM unnest(
    $2::bigint[], $3::text[], $4::timestamptz[], $5::smallint[], $6::text[], $7::text[], $8::text[], $9::text[],
    $10::text[], $11::bool[], $12::text[], $13::bigint[])
ON CONFLICT (id) DO UPDATE SET
    (url_key, captured_at, status_code, media_type, method, record_id, digest, location, truncated, file, "offset")
    = (excluded.url_key, excluded.captured_at, excluded.status_code, excluded.media_type, excluded.method,
       excluded.record_id, excluded.digest, excluded.location, excluded.truncated, excluded.file, excluded."offset")
WHERE lent_record.blob_id = excluded.blob_id
