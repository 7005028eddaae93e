-- name: pending
SELECT id, source_id, url, kind, moved_to, reason, size, has_unread_part, edits::text FROM change
WHERE pending_for = $3 AND entry_id = $1 ORDER BY id LIMIT $2 FOR NO KEY UPDATE

-- name: judge
UPDATE change c SET
    (significance, reason, summary, sections_added, sections_removed, sections_changed,
     lines_added, lines_removed, lines_changed, ratio)
    = (t.significance, t.reason, t.summary, t.sections_added, t.sections_removed, t.sections_changed,
       t.lines_added, t.lines_removed, t.lines_changed, t.ratio),
    edits = coalesce(t.edits::jsonb, c.edits), pending_for = NULL, found_at = coalesce(c.found_at, clock_timestamp())
FROM unnest(
    $1::bigint[], $2::text[], $3::text[], $4::text[], $5::text[], $6::int[], $7::int[], $8::int[],
    $9::int[], $10::int[], $11::int[], $12::float8[]
) AS t (id, edits, significance, reason, summary, sections_added, sections_removed, sections_changed,
    lines_added, lines_removed, lines_changed, ratio)
WHERE c.id = ANY($1) AND c.id = t.id

-- name: entries_to_judge
SELECT DISTINCT entry_id FROM change WHERE pending_for = $1 LIMIT 100
