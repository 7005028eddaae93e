-- name: search
WITH matching AS (
    SELECT document.id, ts_rank_cd(vector, query, 1) AS score
    FROM unnest($2::text[]::regconfig[]) AS configuration, websearch_to_tsquery(configuration, $1) AS query, document
    WHERE vector @@ query
), hits AS (
    SELECT DISTINCT ON ({group}) s.id, s.captured_at, matching.score
    FROM matching JOIN snapshot s ON s.document_id = matching.id
    WHERE {visible} AND ($3::int IS NULL OR s.source_id = $3) AND coalesce(s.status_code, 200) BETWEEN 200 AND 299
    ORDER BY {group}, s.captured_at DESC, s.id DESC, matching.score DESC
)
SELECT (SELECT count(*) FROM hits),
    ARRAY(SELECT id FROM hits ORDER BY score DESC, captured_at DESC, id LIMIT $4 OFFSET $5)

-- name: languages
WITH RECURSIVE found AS (
    SELECT min(language) AS language FROM document
    UNION ALL
    SELECT (SELECT min(language) FROM document WHERE language > found.language) FROM found WHERE language IS NOT NULL
)
SELECT language FROM found WHERE language IS NOT NULL
