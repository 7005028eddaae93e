-- name: next_item
SELECT id, host FROM job_item, substring(lower(locator) FROM '^(?:[a-z]+://)?([^/?#]*)') AS host
WHERE job_id = $1 AND status = 'PENDING' AND id <> ALL($2::bigint[]) AND host <> ALL($3::text[])
ORDER BY id LIMIT 1

-- name: error_pages
SELECT locator, e.metadata ->> 'statusCode', count(*) OVER () FROM job_item i JOIN entry e ON e.id = i.entry_id
WHERE i.job_id = $1 AND i.status = 'DONE' AND e.metadata ->> 'statusCode' LIKE ANY('{4__,5__}')
ORDER BY i.id LIMIT $2
