-- name: left
SELECT id, url, moved_to, prints, before_captured_at FROM change
WHERE entry_id = $1 AND kind IN ('REMOVED', 'MOVED') AND id > $2 ORDER BY id LIMIT $3

-- name: came
SELECT id, url, prints, captured_at FROM change
WHERE entry_id = $1 AND kind = 'ADDED' AND prints && $2::bigint[] ORDER BY id LIMIT $3

-- name: record
-- The move is reported once, at the old address.
WITH move AS (
    SELECT * FROM unnest($1::bigint[], $2::text[], $3::bigint[], $4::text[]) AS t (old_id, old_url, new_id, new_url)
), old AS (
    UPDATE change SET kind = 'MOVED', moved_to = new_url, edits = '[]', truncated = false, pending_for = coalesce(pending_for, $5)
    FROM move WHERE id = old_id AND kind = 'REMOVED'
)
UPDATE change SET reason = 'The page is not new, but moved here from ' || old_url, pending_for = coalesce(pending_for, $5)
FROM move WHERE id = new_id AND reason IS NULL
