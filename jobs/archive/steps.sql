-- name: next_item
SELECT id, host FROM job_item, substring(lower(locator) FROM '^(?:[a-z]+://)?([^/?#]*)') AS host
WHERE job_id = $1 AND status = 'PENDING' AND id <> ALL($2::bigint[]) AND host <> ALL($3::text[])
ORDER BY id LIMIT 1
