-- name: cancel
-- A job that has run goes to a worker once more, so that what it captured is kept and indexed.
UPDATE job SET
    requested = CASE WHEN attempt > 0 THEN 'CANCEL' END,
    status = CASE WHEN attempt = 0 THEN 'CANCELLED' WHEN status = 'RUNNING' THEN status ELSE 'QUEUED' END,
    finished_at = CASE WHEN attempt = 0 THEN clock_timestamp() END,
    run_after = NULL, updated_at = clock_timestamp()
WHERE id = $1 AND status IN ('QUEUED', 'RUNNING', 'RETRYING', 'PAUSED')
RETURNING id

-- name: pause
-- A running job is stopped by its worker, which first commits what it has.
UPDATE job SET
    requested = CASE WHEN status = 'RUNNING' THEN 'PAUSE' END,
    status = CASE WHEN status = 'RUNNING' THEN status ELSE 'PAUSED' END,
    error = CASE WHEN failed_stage IS NOT NULL THEN error END,
    run_after = NULL, updated_at = clock_timestamp()
WHERE id = $1 AND status IN ('QUEUED', 'RUNNING', 'RETRYING') AND requested IS DISTINCT FROM 'CANCEL'
RETURNING id

-- name: resume
UPDATE job SET
    requested = nullif(requested, 'PAUSE'),
    status = CASE WHEN status = 'RUNNING' THEN status ELSE 'QUEUED' END,
    error = CASE WHEN failed_stage IS NOT NULL THEN error END,
    run_after = NULL, updated_at = clock_timestamp()
WHERE id = $1 AND (status = 'PAUSED' OR requested = 'PAUSE')
RETURNING id

-- name: retry
UPDATE job SET
    checkpoint = checkpoint || jsonb_build_object('retried_at', jsonb_build_array(done, failed)),
    status = 'QUEUED', stage = failed_stage, failed_stage = NULL, requested = NULL, error = NULL,
    retries = 0, takeovers = 0, run_after = NULL, finished_at = NULL, updated_at = clock_timestamp()
WHERE id = $1 AND status IN ('FAILED', 'CANCELLED') AND cleaned_at IS NULL
RETURNING id

-- name: retry_failed
-- A reopened item keeps its reason until it is tried. Faults met while indexing or comparing are no items to redo.
WITH held AS (
    SELECT id FROM job WHERE id = $1 AND status IN ('PARTIAL', 'FAILED') AND cleaned_at IS NULL FOR NO KEY UPDATE
), reopened AS (
    UPDATE job_item SET status = 'PENDING'
    WHERE job_id = (SELECT id FROM held) AND status = 'FAILED' AND NOT detail ? 'fault'
    RETURNING id
)
UPDATE job SET
    failed = failed - items,
    checkpoint = checkpoint
        || jsonb_build_object('retried_at', jsonb_build_array(done, failed - items), 'reopened', true),
    status = 'QUEUED', stage = $2, failed_stage = NULL, requested = NULL, error = NULL,
    retries = 0, takeovers = 0, run_after = NULL, finished_at = NULL, updated_at = clock_timestamp()
FROM (SELECT count(*) AS items FROM reopened) counted WHERE id = $1 AND items > 0
RETURNING id

-- name: copy_requested
-- A list of things to archive may be long, so it is kept as items rather than among the options.
WITH copied AS (
    INSERT INTO job_item (job_id, key, locator, status, detail, position)
    SELECT $2, key, locator, 'PENDING', '{}', position FROM job_item
    WHERE job_id = $1 AND position IS NOT NULL AND parent_id IS NULL ORDER BY id
    RETURNING id
)
UPDATE job SET total = (SELECT count(*) FROM copied) WHERE id = $2
