-- name: items
INSERT INTO job_item (
    job_id, key, locator, status, error, detail, position, canonical_locator, source_kind, entity_kind, entry_id)
SELECT $1, key, locator, status, error, detail::jsonb, position, canonical_locator, source_kind, entity_kind, entry_id
FROM unnest(
    $2::uuid[], $3::text[], $4::text[], $5::text[], $6::text[], $7::int[], $8::text[], $9::text[], $10::text[],
    $11::uuid[]
) AS t (key, locator, status, error, detail, position, canonical_locator, source_kind, entity_kind, entry_id)
ON CONFLICT (job_id, key) DO UPDATE SET entry_id = coalesce(job_item.entry_id, excluded.entry_id)
RETURNING status, xmax = 0 AS is_new

-- name: parents
UPDATE job_item item SET parent_id = parent.id
FROM unnest($2::uuid[], $3::uuid[]) AS t (key, parent_key), job_item parent
WHERE item.job_id = $1 AND item.key = t.key AND parent.job_id = $1 AND parent.key = t.parent_key
    AND parent.id < item.id

-- name: count
UPDATE job SET done = done + $2, failed = failed + $3, total = total + $2 + $3,
    status = CASE WHEN failed + $3 > 0 THEN 'PARTIAL' ELSE status END
WHERE id = $1
