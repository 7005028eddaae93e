-- name: adopt
-- What a deletion left when it stopped. One that is retried finds it done.
WITH stopped AS (
    SELECT id FROM job WHERE kind IN ('DELETE', 'DELETE_SOURCE') AND status IN ('FAILED', 'CANCELLED') AND id <> $1
), documents AS (
    UPDATE loose_document SET job_id = $1 WHERE job_id IS NULL OR job_id = ANY(ARRAY(TABLE stopped))
), words AS (
    DELETE FROM loose_word WHERE job_id = ANY(ARRAY(TABLE stopped)) RETURNING word
)
INSERT INTO loose_word SELECT $1, word FROM words ON CONFLICT DO NOTHING

-- name: loose
SELECT id FROM loose_document WHERE job_id = $1 AND id > $2 ORDER BY id LIMIT $3

-- name: words_to_check
SELECT word FROM loose_word WHERE job_id = $1 AND word > $2 ORDER BY word LIMIT $3

-- name: unshared
SELECT word FROM unnest($1::text[], $2::text[]) AS t (word, query)
WHERE NOT EXISTS (SELECT FROM document WHERE vector @@ query::tsquery OFFSET 0)

-- name: documents
WITH settled AS (DELETE FROM loose_document WHERE id = ANY($1::bigint[]))
DELETE FROM document WHERE id = ANY($1) AND NOT EXISTS (SELECT FROM snapshot WHERE document_id = document.id)

-- name: loosen_words
INSERT INTO loose_word SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING

-- name: words
WITH settled AS (DELETE FROM loose_word WHERE job_id = $1 AND word = ANY($2::text[]))
DELETE FROM word WHERE word = ANY($3::text[])

-- name: strays
-- A crawl stores documents long before their snapshots, so none may be under way.
INSERT INTO loose_document (id, job_id) SELECT id, $1 FROM document
WHERE NOT EXISTS (SELECT FROM snapshot WHERE document_id = document.id)
    AND NOT EXISTS (SELECT FROM job WHERE kind = 'CRAWL' AND status = 'RUNNING')
ON CONFLICT DO NOTHING
