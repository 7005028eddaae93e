-- name: search
-- A document meets the query only as stemmed for its own language: under another, `-word` would exclude nothing.
WITH queries AS MATERIALIZED (
    SELECT array_agg(key) AS languages, websearch_to_tsquery(value::regconfig, $1) AS query
    FROM jsonb_each_text($2::text::jsonb) GROUP BY value
), matching AS (
    SELECT document.id, ts_rank_cd(vector, query, 1) AS score
    FROM queries JOIN document ON vector @@ query AND coalesce(language, '') = ANY(languages)
), hits AS (
    SELECT DISTINCT ON ({group}) s.id, s.captured_at, matching.score
    FROM matching JOIN snapshot s ON s.document_id = matching.id
    WHERE {visible} AND ($3::int IS NULL OR s.source_id = $3) AND coalesce(s.status_code, 200) BETWEEN 200 AND 299
    ORDER BY {group}, s.captured_at DESC, s.id DESC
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
