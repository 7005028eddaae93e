-- name: damaged
SELECT held.entry_id, held.path, sha256, damage, is_lost
FROM blob CROSS JOIN LATERAL (
    SELECT entry_id, path FROM artifact WHERE blob_id = sha256
    UNION SELECT entry_id, NULL FROM loan WHERE blob_id = sha256
) held JOIN entry ON entry.id = held.entry_id
WHERE damage IS NOT NULL AND NOT entry.is_condemned AND ($1::uuid[] IS NULL OR entry.id = ANY($1))

-- name: count
SELECT count(DISTINCT sha256), count(DISTINCT sha256) FILTER (WHERE is_lost) FROM ({damaged}) damaged

-- name: list
{damaged} ORDER BY held.path, held.entry_id, sha256 LIMIT $2

-- name: needed
SELECT blob_id FROM artifact WHERE entry_id = ANY($1::uuid[])
UNION ALL SELECT blob_id FROM loan WHERE entry_id = ANY($1::uuid[])
LIMIT $2
