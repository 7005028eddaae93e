-- name: add
INSERT INTO word (word)
SELECT given FROM unnest(string_to_array($1, ' ')) given
WHERE (SELECT true FROM word WHERE word = given COLLATE "C") IS NULL ORDER BY given COLLATE "C"
ON CONFLICT DO NOTHING

-- name: containing
SELECT word FROM (SELECT word FROM word WHERE word LIKE $1 LIMIT 5000) found ORDER BY length(word), word LIMIT $2

-- name: similar
SELECT word FROM word WHERE word % $1 ORDER BY similarity(word, $1) DESC, word LIMIT 50

-- name: languages
WITH RECURSIVE found AS (
    SELECT min(language) AS language FROM document
    UNION ALL
    SELECT (SELECT min(language) FROM document WHERE language > found.language) FROM found WHERE language IS NOT NULL
)
SELECT language FROM found WHERE language IS NOT NULL
