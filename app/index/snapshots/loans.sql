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
