-- name: add
INSERT INTO job_item (job_id, parent_id, key, locator, status, detail, position)
SELECT $1, $2, key, locator, 'PENDING', detail::jsonb, position
FROM unnest($3::uuid[], $4::text[], $5::text[]) WITH ORDINALITY AS t (key, locator, detail, position)
ORDER BY position
