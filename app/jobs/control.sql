-- name: cancel
-- A job that has run goes to a worker once more, so that what it captured is kept and indexed.
UPDATE job SET
    requested = CASE WHEN attempt > 0 THEN 'CANCEL' END,
    status = CASE WHEN attempt = 0 THEN 'CANCELLED' WHEN status = 'RUNNING' THEN status ELSE 'QUEUED' END,
    finished_at = CASE WHEN attempt = 0 THEN clock_timestamp() END,
    run_after = NULL, updated_at = clock_timestamp()
WHERE id = $1 AND status IN ('QUEUED', 'RUNNING', 'RETRYING', 'PAUSED')
RETURNING id

-- name: retry
UPDATE job SET
    status = 'QUEUED', stage = failed_stage, failed_stage = NULL, requested = NULL, error = NULL,
    retries = 0, takeovers = 0, run_after = NULL, finished_at = NULL, updated_at = clock_timestamp()
WHERE id = $1 AND status IN ('FAILED', 'CANCELLED')
RETURNING id
