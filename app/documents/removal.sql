-- name: loose
SELECT id FROM loose_document ORDER BY id LIMIT $1

-- name: unshared
SELECT word FROM unnest($1::text[], $2::text[]) AS t (word, query) WHERE NOT EXISTS (
    SELECT FROM document d WHERE vector @@ query::tsquery AND (
        (SELECT true FROM loose_document WHERE id = d.id) IS NULL
        OR (SELECT true FROM snapshot WHERE document_id = d.id LIMIT 1))
    OFFSET 0)

-- name: documents
WITH settled AS (DELETE FROM loose_document WHERE id = ANY($1::bigint[]))
DELETE FROM document WHERE id = ANY($1) AND NOT EXISTS (SELECT FROM snapshot WHERE document_id = document.id)

-- name: words
DELETE FROM word WHERE word = ANY($1::text[])

-- name: strays
-- A crawl stores documents long before their snapshots, so none may be under way.
INSERT INTO loose_document (id) SELECT id FROM document
WHERE NOT EXISTS (SELECT FROM snapshot WHERE document_id = document.id)
    AND NOT EXISTS (SELECT FROM job WHERE kind = 'CRAWL' AND status = 'RUNNING')
ON CONFLICT DO NOTHING
