-- name: delete
DELETE FROM change WHERE id = ANY($1::bigint[]) AND differ_version <> 0

-- name: withdraw
UPDATE change SET significance = 'NOISE', reason = t.reason, summary = t.reason, edits = '[]', prints = '{}',
    truncated = false, has_unread_part = false, differ_version = 0, pending_for = NULL, is_quiet = true,
    (sections_added, sections_removed, sections_changed, lines_added, lines_removed, lines_changed, ratio)
    = (0, 0, 0, 0, 0, 0, 0)
FROM (SELECT 'An earlier release took this for a change, and it is none.') AS t (reason)
WHERE id = ANY($1::bigint[])

-- name: upsert
INSERT INTO change AS c (
    id, after_id, entry_id, guard_id, source_id, page_id, url, captured_at,
    before_id, before_entry_id, before_guard_id, before_captured_at,
    kind, moved_to, edits, size, truncated, has_unread_part, prints, differ_version, found_by, pending_for, is_quiet,
    summary, sections_added, sections_removed, sections_changed, lines_added, lines_removed, lines_changed, ratio)
SELECT a.id, a.id, a.entry_id, a.guard_id, a.source_id, a.page_id, a.url, a.captured_at,
    b.id, b.entry_id, b.guard_id, b.captured_at,
    kind, moved_to, edits::jsonb, size, truncated, has_unread_part, prints::bigint[], $2,
    coalesce(maker.id, $1), $1, $3 AND maker.id IS NULL, '', 0, 0, 0, 0, 0, 0, 0
FROM unnest(
    $4::bigint[], $5::bigint[], $6::text[], $7::text[], $8::text[], $9::int[], $10::bool[], $11::bool[], $12::text[]
) AS t (id, before_id, kind, moved_to, edits, size, truncated, has_unread_part, prints)
JOIN LATERAL (SELECT * FROM snapshot WHERE id = t.id OFFSET 0) a ON true
LEFT JOIN LATERAL (SELECT * FROM snapshot WHERE id = t.before_id OFFSET 0) b ON true
-- An upgrade that comes upon the snapshot of a job under way leaves the news to that job.
LEFT JOIN LATERAL (
    SELECT job.id FROM entry JOIN job ON job.id = entry.job_id
    WHERE $3::bool AND entry.id = a.entry_id AND job.finished_at IS NULL
) maker ON true
ORDER BY a.id
ON CONFLICT (id) DO UPDATE SET
    (guard_id, page_id, url, captured_at, before_id, before_entry_id, before_guard_id, before_captured_at,
     kind, moved_to, edits, size, truncated, has_unread_part, prints, differ_version, pending_for, reason)
    = (excluded.guard_id, excluded.page_id, excluded.url, excluded.captured_at, excluded.before_id,
       excluded.before_entry_id, excluded.before_guard_id, excluded.before_captured_at, excluded.kind,
       excluded.moved_to, excluded.edits, excluded.size, excluded.truncated, excluded.has_unread_part,
       excluded.prints, excluded.differ_version, $1, NULL),
    is_quiet = c.is_quiet OR (excluded.is_quiet AND c.significance <> 'CONTENT') IS TRUE,
    -- Its summary may quote an earlier neighbour, which those who see the new one may not be allowed to read.
    significance = CASE WHEN c.before_id IS NOT DISTINCT FROM excluded.before_id THEN c.significance END

-- name: any
SELECT id FROM change WHERE id = ANY($1::bigint[]) LIMIT 1
