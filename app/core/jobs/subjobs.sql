-- name: create
INSERT INTO job (
    parent_id, kind, options, name, source_id, owner_id, status,
    done, failed, total, activity, checkpoint, attempt, retries, takeovers, created_at, updated_at)
SELECT id, $2, subjob, name, source_id, owner_id, 'QUEUED', 0, 0, 0, '{}', '{}', 0, 0, 0, now(), now()
FROM job, unnest($3::jsonb[]) AS subjob WHERE id = $1

-- name: hold
UPDATE job SET
    requested = CASE WHEN status = 'RUNNING' THEN 'PAUSE' END,
    status = CASE WHEN status = 'RUNNING' THEN status ELSE 'PAUSED' END
WHERE parent_id = $1 AND status IN ('QUEUED', 'RETRYING', 'RUNNING')
    AND EXISTS (SELECT FROM job WHERE id = $1 AND attempt = $2 AND status = 'RUNNING')

-- name: resume
UPDATE job SET
    requested = NULL, status = CASE WHEN status = 'RUNNING' THEN status ELSE 'QUEUED' END,
    failed_stage = NULL, error = NULL, retries = 0, takeovers = 0, finished_at = NULL
WHERE parent_id = $1 AND (status IN ('PAUSED', 'FAILED') OR requested IS NOT NULL)
    AND EXISTS (SELECT FROM job WHERE id = $1 AND attempt = $2 AND status = 'RUNNING')

-- name: drop
DELETE FROM job WHERE parent_id = $1 AND status = 'SUCCEEDED'

-- name: unfinished
SELECT id, kind, attempt, status, error,
    status IN ('QUEUED', 'RETRYING') AND coalesce(run_after <= clock_timestamp(), true) AS is_due
FROM job WHERE parent_id = $1 AND status <> 'SUCCEEDED'
ORDER BY is_due DESC, status IN ('FAILED', 'PAUSED'), id LIMIT 20
