-- name: known
SELECT key, id FROM document WHERE key = ANY($1::uuid[])

-- name: insert
-- In key order, so that two workers storing the same documents cannot deadlock.
WITH given AS (
    SELECT * FROM unnest(
        $1::uuid[], $2::text[], $3::text[], $4::text[], $5::bytea[], $6::text[], $7::text[], $8::text[], $9::text[]
    ) AS t (key, title, language, snippet, packed, configuration, title_text, headings, body)
), added AS (
    INSERT INTO document (key, title, language, snippet, vector)
    SELECT key, title, language, snippet,
        setweight(to_tsvector(configuration::regconfig, title_text), 'A')
            || setweight(to_tsvector(configuration::regconfig, headings), 'B')
            || to_tsvector(configuration::regconfig, body)
    FROM given ORDER BY key
    ON CONFLICT (key) DO NOTHING
    RETURNING id, key
)
INSERT INTO document_content (document_id, packed) SELECT id, packed FROM added JOIN given USING (key)
