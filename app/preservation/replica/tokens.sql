-- name: add
-- The folders are walked along the index, since each may have millions of tokens.
WITH RECURSIVE added AS (
    INSERT INTO copy_mark (id, root, at) VALUES ($1, $2, $3)
), roots AS (
    SELECT min(root) AS root FROM copy_mark
    UNION ALL SELECT (SELECT min(root) FROM copy_mark WHERE root > roots.root) FROM roots WHERE root IS NOT NULL
)
SELECT ARRAY(
    SELECT (SELECT id FROM copy_mark WHERE root = roots.root ORDER BY at DESC LIMIT 1) FROM roots WHERE root <> $2
    UNION SELECT id FROM copy_mark WHERE root IS NULL
), (SELECT max(at) FROM copy_mark WHERE root IS NULL)

-- name: is_known
SELECT EXISTS (SELECT FROM copy_mark WHERE id = $1)

-- name: known_until
SELECT greatest((SELECT max(at) FROM copy_mark WHERE root IS NULL), (SELECT max(at) FROM copy_mark WHERE root = $1))

-- name: last_run
-- Only these jobs wrote or took over a copy. The migration that adds the tokens keeps this time.
SELECT max(greatest(finished_at, updated_at)) FROM job
WHERE kind IN ('REPLICATE', 'RESTORE') OR (kind = 'VERIFY' AND options @> '{"repair": true}')

-- name: inherit
INSERT INTO copy_mark (id, at) SELECT unnest($1::uuid[]), $2 ON CONFLICT DO NOTHING
