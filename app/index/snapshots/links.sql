-- name: to_link
SELECT p.id, s.url, nullif(s.document_id, p.linked_document_id)
FROM (SELECT page_id FROM stale_page WHERE job_id = $1 AND page_id > $2 ORDER BY page_id LIMIT $3) stale
JOIN LATERAL (SELECT * FROM page WHERE id = stale.page_id OFFSET 0) p ON true
LEFT JOIN LATERAL (
    SELECT url, document_id FROM snapshot WHERE page_id = p.id AND status_code BETWEEN 200 AND 299
        AND document_id IS NOT NULL
    ORDER BY captured_at DESC, id DESC LIMIT 1
) s ON true
ORDER BY p.id

-- name: note_linked
UPDATE page SET linked_document_id = t.document_id
FROM unnest($1::bigint[], $2::bigint[]) AS t (id, document_id),
    (SELECT id FROM page WHERE id = ANY($1) ORDER BY id FOR NO KEY UPDATE) locked
WHERE page.id = locked.id AND locked.id = t.id

-- name: delete
DELETE FROM link WHERE page_id = ANY($1::bigint[])

-- name: insert
INSERT INTO link (page_id, target, text)
SELECT * FROM unnest($1::bigint[], $2::uuid[], $3::text[]) AS t (page_id, target, text)
WHERE page_id = ANY(ARRAY(SELECT id FROM page WHERE id = ANY($1)))
