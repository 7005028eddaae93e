-- name: add_failures
INSERT INTO job_item (job_id, key, locator, status, error, detail)
SELECT $1, key, locator, 'FAILED', error, '{"fault": true}'
FROM unnest($2::uuid[], $3::text[], $4::text[]) AS t (key, locator, error)
ON CONFLICT (job_id, key) DO NOTHING
RETURNING id
