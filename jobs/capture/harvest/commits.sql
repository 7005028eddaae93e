-- name: statuses
SELECT locator, status FROM job_item WHERE job_id = $1 AND key = ANY($2::uuid[])

-- name: write
INSERT INTO job_item (job_id, key, locator, status, error, detail)
SELECT $1, key, locator, status, error, detail::jsonb
FROM unnest($2::uuid[], $3::text[], $4::text[], $5::text[], $6::text[]) AS t (key, locator, status, error, detail)
ON CONFLICT (job_id, key) DO UPDATE SET status = excluded.status, error = excluded.error, detail = excluded.detail

-- name: drop
DELETE FROM job_item WHERE job_id = $1 AND key = ANY($2::uuid[])
