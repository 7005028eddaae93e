-- name: known
SELECT key, id FROM document WHERE key = ANY($1::uuid[])

-- name: insert
-- In key order, so that two workers storing the same documents cannot deadlock.
WITH given AS (
    SELECT * FROM unnest(
        $1::uuid[], $2::text[], $3::text[], $4::text[], $5::bytea[], $6::tsvector[], $7::int[]
    ) AS t (key, title, language, snippet, packed, vector, length)
), added AS (
    INSERT INTO document (key, title, language, snippet, vector, length, extractor_version)
    SELECT key, title, language, snippet, vector, length, $8 FROM given ORDER BY key
    ON CONFLICT (key) DO NOTHING
    RETURNING id, key
)
INSERT INTO document_content (document_id, packed) SELECT id, packed FROM added JOIN given USING (key)

-- name: deleting
-- Now, in the last so many seconds, or in the minute before.
SELECT id FROM job
WHERE kind = 'DELETE' AND (status = 'RUNNING' OR updated_at > now() - make_interval(secs => $1::float + 60)) LIMIT 1

-- name: outdated
SELECT id FROM document WHERE id = ANY($1::bigint[]) AND extractor_version <> $2

-- name: labels
SELECT id, title, language FROM document WHERE id = ANY($1::bigint[])
