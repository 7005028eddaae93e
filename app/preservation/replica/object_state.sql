-- name: family
WITH RECURSIVE family AS (
    SELECT entry.*, 0 AS depth FROM entry WHERE id = $1 AND parent_id IS NULL AND NOT is_condemned
    UNION ALL
    SELECT e.*, depth + 1 FROM entry e JOIN family ON e.parent_id = family.id WHERE NOT e.is_condemned
)
SELECT f.*, s.code AS source, i.key AS identity
FROM family f JOIN source s ON s.id = f.source_id JOIN identity i ON i.id = f.identity_id
ORDER BY depth, f.parent_id, position, f.id

-- name: is_deleted
SELECT EXISTS (SELECT FROM deleted_entry WHERE id = $1) OR EXISTS (SELECT FROM entry WHERE id = $1 AND is_condemned)

-- name: artifacts
SELECT entry_id, path, role, media_type, sha256, size FROM artifact JOIN blob ON sha256 = blob_id
WHERE entry_id = ANY($1::uuid[]) ORDER BY artifact.id

-- name: loans
SELECT entry_id, lender_id, witnessed, sha256, size,
    coalesce(e.owner_id, lender_owner_id) AS lender_owner_id,
    coalesce(e.visibility, lender_visibility) AS lender_visibility
FROM loan JOIN blob ON sha256 = blob_id LEFT JOIN entry e ON e.id = lender_id
WHERE entry_id = ANY($1::uuid[]) ORDER BY lender_id, sha256

-- name: filings
SELECT entry_id, node_id, path FROM filing JOIN taxonomy_node n ON n.id = node_id
WHERE entry_id = ANY($1::uuid[]) ORDER BY node_id

-- name: failed_records
SELECT * FROM failed_record WHERE entry_id = ANY($1::uuid[]) ORDER BY id

-- name: items
SELECT i.*, p.key AS parent_key FROM job_item i LEFT JOIN job_item p ON p.id = i.parent_id
WHERE i.job_id = $1 ORDER BY i.id

-- name: own_items
WITH RECURSIVE own AS (
    SELECT * FROM job_item WHERE job_id = $1 AND entry_id = $2
    UNION SELECT i.* FROM job_item i JOIN own ON i.parent_id = own.id WHERE i.job_id = $1
)
SELECT i.*, p.key AS parent_key FROM own i LEFT JOIN own p ON p.id = i.parent_id ORDER BY i.id

-- name: imported_items
-- An item's locator begins with its file's path. Those of no entry, such as refused files, go with the first.
WITH files AS MATERIALIZED (
    SELECT entry_id, path FROM artifact JOIN entry ON entry.id = entry_id
    WHERE job_id = $1 AND (entry_id = $2 OR NOT EXISTS (SELECT FROM entry WHERE job_id = $1 AND id < $2))
)
SELECT i.*, NULL AS parent_key FROM job_item i
WHERE i.job_id = $1 AND coalesce(
    (SELECT bool_or(entry_id = $2) FROM files
        WHERE starts_with(locator, path) AND substr(locator, length(path) + 1, 1) ~ '[ ,/]'),
    NOT EXISTS (SELECT FROM entry WHERE job_id = $1 AND id < $2))
ORDER BY i.id

-- name: events
SELECT at, name, message FROM job_event WHERE job_id = $1 AND name <> 'cleaned' ORDER BY id
