-- name: next
SELECT id FROM (
    SELECT id, sum(bytes) OVER (ORDER BY archived_at, id) - bytes AS bytes_before FROM (
        SELECT id, archived_at, (
            SELECT coalesce(sum(size), 0) FROM artifact JOIN blob ON sha256 = blob_id
            WHERE entry_id = e.id AND indexed_at IS NOT NULL) AS bytes
        FROM entry e
        WHERE derived_version < $1 AND NOT is_condemned
            AND NOT EXISTS (SELECT FROM job WHERE id = e.job_id AND finished_at IS NULL)
        ORDER BY archived_at, id LIMIT $2
    ) oldest
) summed WHERE bytes_before < $3

-- name: borrowers
SELECT DISTINCT entry_id FROM loan JOIN entry ON entry.id = entry_id
WHERE lender_id = ANY($1::uuid[]) AND derived_version >= $2
