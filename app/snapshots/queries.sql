-- name: nearest
-- One key joins spellings that may be different pages, so the spelling that was asked for comes first.
SELECT id FROM capture
WHERE url_key = $1 AND {visible}
ORDER BY url = ANY($2) DESC, abs(extract(epoch FROM date_trunc('second', captured_at) - $3)), captured_at DESC, id
LIMIT 1
