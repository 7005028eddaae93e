-- name: passages
SELECT id, ts_headline(configuration, body, websearch_to_tsquery(configuration, $1), $2)
FROM unnest($3::bigint[], $4::text[]::regconfig[], $5::text[]) AS given (id, configuration, body)
