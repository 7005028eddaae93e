-- name: pending
SELECT id, locator, detail::text FROM job_item
WHERE job_id = $1 AND status = 'PENDING' AND id > $2 ORDER BY id LIMIT $3

-- name: add
WITH added AS (
    INSERT INTO job_item (job_id, key, locator, status, error, detail)
    SELECT $1, key, locator, CASE WHEN skipped IS NULL THEN 'PENDING' ELSE 'SKIPPED' END, skipped, detail::jsonb
    FROM unnest($2::uuid[], $3::text[], $4::text[], $5::text[]) AS t (key, locator, skipped, detail)
    ON CONFLICT (job_id, key) DO NOTHING
    RETURNING status, detail
)
SELECT count(*) FROM added WHERE status = 'PENDING' AND detail -> 'role' IS DISTINCT FROM $6::text::jsonb

-- name: settle
UPDATE job_item SET status = t.status, error = t.error
FROM unnest($1::bigint[], $2::text[], $3::text[]) AS t (id, status, error)
WHERE job_item.id = ANY($1) AND job_item.id = t.id

-- name: skip_the_rest
WITH skipped AS (
    UPDATE job_item SET status = 'SKIPPED', error = $2 WHERE job_id = $1 AND status = 'PENDING' RETURNING detail
)
SELECT count(*) FROM skipped WHERE detail -> 'role' IS DISTINCT FROM $3::text::jsonb

-- name: tidy_skipped
-- The key of a URL without tokens is the start of its SHA-256.
DELETE FROM job_item s WHERE job_id = $1 AND status = 'SKIPPED' AND (error IS NULL OR EXISTS (
    SELECT FROM job_item
    WHERE job_id = $1 AND id <> s.id
        AND key = encode(substring(sha256(convert_to(s.locator, 'UTF8')) FOR 16), 'hex')::uuid))

-- name: skip_reasons
SELECT error, count(*), min(locator) FROM job_item WHERE job_id = $1 AND status = 'SKIPPED'
GROUP BY error ORDER BY count(*) DESC, error LIMIT 20

-- name: fail_refused
WITH failed AS (
    UPDATE job_item SET status = 'FAILED'
    WHERE job_id = $1 AND status = 'DONE' AND error IS NOT NULL AND (NOT $2 OR detail ->> 'role' = 'start')
    RETURNING id
)
SELECT count(*) FROM failed

-- name: has_pages
SELECT EXISTS (SELECT FROM job_item WHERE job_id = $1 AND coalesce(detail ->> 'role', 'page') IN ('page', 'document'))

-- name: reopened
-- A trail leaves out its defaults: the role of a page, and an empty chain of redirects.
SELECT count(*),
    count(*) FILTER (WHERE detail ->> 'role' IS DISTINCT FROM 'resource' AND NOT detail ? 'redirects'),
    coalesce(bool_or(detail ->> 'role' = 'start'), false)
FROM job_item WHERE job_id = $1 AND status = 'PENDING' AND error IS NOT NULL
