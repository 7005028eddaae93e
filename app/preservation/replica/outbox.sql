-- name: everything
SELECT id FROM (
    (SELECT id FROM entry WHERE parent_id IS NULL AND id > $1 ORDER BY id LIMIT $2)
    UNION (SELECT id FROM deleted_entry WHERE id > $1 ORDER BY id LIMIT $2)
    UNION (SELECT DISTINCT entry_id FROM pending_change WHERE entry_id > $1 ORDER BY entry_id LIMIT $2)
) known ORDER BY id LIMIT $2

-- name: due
-- An entry whose job is at work waits for it a while, so that it does not get a version for each step.
SELECT p.entry_id FROM pending_change p
LEFT JOIN entry e ON e.id = p.entry_id
LEFT JOIN job j ON j.id = e.job_id AND j.status IN ('QUEUED', 'RUNNING', 'RETRYING')
WHERE p.entry_id >= $1 AND coalesce(p.not_before <= now(), true)
    AND (j.id IS NULL OR p.at < now() - interval '10 minutes')
GROUP BY p.entry_id ORDER BY p.entry_id LIMIT $2

-- name: note_everything
INSERT INTO pending_change (entry_id, at)
SELECT id, clock_timestamp() FROM (SELECT id FROM entry WHERE parent_id IS NULL UNION TABLE deleted_entry UNION SELECT $1) t

-- name: seen
SELECT ARRAY(SELECT id FROM pending_change WHERE entry_id = $1 AND EXISTS (SELECT FROM replica WHERE path = $2))

-- name: acknowledge
-- By the very ids that were seen: a lower one may belong to a transaction that committed later.
DELETE FROM pending_change WHERE id = ANY($1::bigint[])

-- name: postpone
WITH gone AS (DELETE FROM pending_change WHERE id = ANY($1::bigint[]) RETURNING at, failures)
INSERT INTO pending_change (entry_id, at, failures, not_before, error)
SELECT $2, coalesce(min(at), now()), coalesce(max(failures), 0) + 1,
    now() + make_interval(secs => least(3600, 10 * 2 ^ least(coalesce(max(failures), 0), 10))), $4
FROM gone HAVING EXISTS (SELECT FROM replica WHERE path = $3)

-- name: backlog
SELECT count(DISTINCT entry_id), coalesce(extract(epoch FROM clock_timestamp() - min(at)), 0)::float, min(error)
FROM pending_change
