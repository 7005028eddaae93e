-- name: changes
-- Between neighbouring snapshots that differ. Of the edits, three in five are CONTENT.
INSERT INTO change (
    id, after_id, entry_id, source_id, page_id, url, captured_at, before_id, before_entry_id, before_captured_at,
    kind, significance, summary, sections_added, sections_removed, sections_changed, lines_added, lines_removed,
    lines_changed, ratio, edits, size, truncated, differ_version, prints, found_by, found_at)
SELECT s.id, s.id, entry_id, s.source_id, page_id, url, captured_at, before_id, before_entry_id, before_captured_at,
    CASE WHEN before_id IS NULL THEN 'ADDED' WHEN status_code = 404 THEN 'REMOVED'
        WHEN before_status = 404 THEN 'RESTORED' ELSE 'EDITED' END,
    significance, 'One paragraph changed.', 0, 0, 1, 0, 0, 1, 0.1,
    jsonb_build_array(jsonb_build_object(
        'kind', 'CHANGED', 'section', new.title, 'significance', significance,
        'removed', (SELECT left(snippet, 120) FROM document WHERE id = before_document), 'added', right(new.snippet, 120))),
    4000, false, $2, ARRAY[s.document_id], entry.job_id, captured_at + interval '1 day'
FROM (
    SELECT *, lag(id) OVER w AS before_id, lag(entry_id) OVER w AS before_entry_id,
        lag(captured_at) OVER w AS before_captured_at, lag(document_id) OVER w AS before_document,
        lag(status_code) OVER w AS before_status,
        (ARRAY['CONTENT', 'CONTENT', 'CONTENT', 'TEMPLATE', 'NOISE'])[1 + abs(hashtext(url)::bigint) % 5] AS significance
    FROM snapshot WHERE source_id = $1 AND status_code < 500 WINDOW w AS (PARTITION BY page_id ORDER BY captured_at)
) s
JOIN entry ON entry.id = entry_id
JOIN document new ON new.id = s.document_id
WHERE s.document_id IS DISTINCT FROM before_document AND (before_id IS NOT NULL OR captured_at > $3)
ORDER BY captured_at

-- name: site_edits
INSERT INTO site_edit (example_id, entry_id, before_entry_id, source_id, captured_at, print, pages, summary, edit)
SELECT DISTINCT ON (entry_id) id, entry_id, before_entry_id, source_id, captured_at, prints[1], 1,
    'The footer changed.', edits -> 0
FROM change WHERE source_id = $1 AND significance = 'TEMPLATE' ORDER BY entry_id, captured_at
