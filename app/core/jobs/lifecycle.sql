-- name: claim
UPDATE job SET
    status = 'RUNNING', attempt = attempt + 1, run_after = NULL,
    error = CASE WHEN failed_stage IS NOT NULL THEN error END,
    lease_until = clock_timestamp() + make_interval(secs => $2),
    started_at = coalesce(started_at, clock_timestamp()), updated_at = clock_timestamp()
WHERE id = $1 AND status IN ('QUEUED', 'RETRYING') AND (run_after IS NULL OR run_after <= clock_timestamp())
RETURNING attempt

-- name: next_up
-- Strangers' jobs belong to an administrator, but are one submitter of their own. Running jobs count as turns taken.
WITH open AS (
    SELECT id, attempt, status, id = ANY($2::bigint[]) AS is_idle,
        owner_id::text || coalesce(options ->> 'is_public_submission', 'false') AS submitter,
        CASE WHEN cardinality($2::bigint[]) >= $3 AND requested IS NULL AND coalesce(stage, 'CAPTURE') = 'CAPTURE' THEN
            substring(lower(coalesce(options -> 'start_urls' ->> 0, options ->> 'url', (
                SELECT locator FROM job_item WHERE job_id = job.id AND status = 'PENDING' ORDER BY id LIMIT 1)))
            FROM '^(?:[a-z]+://)?([^/?#]*)')
        END AS host
    FROM job
    WHERE kind = $1 AND status IN ('QUEUED', 'RETRYING', 'RUNNING') AND (run_after IS NULL OR run_after <= clock_timestamp())
), counted AS (
    SELECT *,
        count(*) FILTER (WHERE is_idle) OVER (PARTITION BY host) AS idle_for_host,
        count(*) FILTER (WHERE is_idle) OVER (PARTITION BY submitter) AS idle_for_submitter
    FROM open
), placed AS (
    SELECT id, attempt, status, row_number() OVER (PARTITION BY submitter ORDER BY status <> 'RUNNING', id) AS turn
    FROM counted WHERE status = 'RUNNING' OR host IS NULL OR (idle_for_host < $3 AND idle_for_submitter < $4)
)
SELECT id, attempt FROM placed WHERE status <> 'RUNNING' ORDER BY turn, id LIMIT $5

-- name: renew
UPDATE job SET lease_until = clock_timestamp() + make_interval(secs => $3)
WHERE id = $1 AND attempt = $2 AND status = 'RUNNING'
RETURNING requested

-- name: advance
UPDATE job SET
    stage = coalesce($3::text, stage), done = done + $4, failed = failed + $5, total = total + $6,
    checkpoint = checkpoint || $7::jsonb, activity = coalesce($8::jsonb, activity),
    takeovers = CASE WHEN $9 OR $4 <> 0 OR $5 <> 0 OR $3 <> stage THEN 0 ELSE takeovers END,
    updated_at = clock_timestamp()
WHERE id = $1 AND attempt = $2 AND status = 'RUNNING'
RETURNING done, failed, total

-- name: count
UPDATE job SET done = done + $2, failed = failed + $3, total = total + $4, takeovers = 0, updated_at = clock_timestamp()
WHERE id = $1

-- name: add_notice
UPDATE job SET
    checkpoint = checkpoint
        || jsonb_build_object('notices', coalesce(checkpoint -> 'notices', '[]') || to_jsonb($2::text)),
    updated_at = clock_timestamp()
WHERE id = $1 AND NOT coalesce(checkpoint -> 'notices' ? $2 OR jsonb_array_length(checkpoint -> 'notices') >= $3, false)

-- name: give_up_stage
UPDATE job SET
    failed_stage = coalesce(failed_stage, stage), error = coalesce(error, $3), updated_at = clock_timestamp()
WHERE id = $1 AND attempt = $2 AND status = 'RUNNING'
RETURNING id

-- name: release
-- Back to waiting. A request that arrived meanwhile decides over the worker's own plan, but a cancelled job
-- that has no room to store its capture must pause, or it would be claimed again without end.
UPDATE job SET
    status = CASE
        WHEN requested = 'PAUSE' THEN 'PAUSED'
        WHEN requested = 'CANCEL' AND failed_stage IS NULL AND stage = 'CAPTURE' THEN replace($3, 'PAUSED', 'QUEUED')
        ELSE $3 END,
    requested = nullif(requested, 'PAUSE'),
    error = CASE WHEN failed_stage IS NULL THEN $4 ELSE error END,
    run_after = clock_timestamp() + make_interval(secs => $5),
    retries = retries + ($3 = 'RETRYING')::int,
    lease_until = NULL, activity = '{}', updated_at = clock_timestamp()
WHERE id = $1 AND attempt = $2 AND status = 'RUNNING'
RETURNING status

-- name: finish
UPDATE job SET
    status = CASE
        WHEN failed_stage IS NOT NULL AND error IS NOT NULL THEN 'FAILED'
        WHEN failed_stage IS NOT NULL THEN 'CANCELLED'
        WHEN failed > 0 OR checkpoint ->> 'shortfall' IS NOT NULL THEN 'PARTIAL'
        ELSE 'SUCCEEDED' END,
    error = coalesce(error, checkpoint ->> 'shortfall', CASE WHEN failed > 0 AND failed_stage IS NULL THEN (
        SELECT job.failed || ' of ' || greatest(job.total, job.failed) || ' items failed; the first is '
            || left(locator, 300) || ': ' || item.error
        FROM job_item item WHERE job_id = $1 AND item.status = 'FAILED' ORDER BY id LIMIT 1) END),
    stage = failed_stage, requested = NULL, lease_until = NULL, activity = '{}',
    finished_at = clock_timestamp(), updated_at = clock_timestamp()
WHERE id = $1 AND attempt = $2 AND status = 'RUNNING'
RETURNING status

-- name: cut_off_frozen
-- A frozen worker keeps its transaction's locks. Postgres's own idle timeout would miss one that stopped between
-- preparing a statement and running it.
SELECT pg_terminate_backend(pid) FROM pg_stat_activity
WHERE application_name = $1 AND datname = current_database() AND usename = current_user
    AND xact_start IS NOT NULL AND wait_event = 'ClientRead'
    AND state_change < clock_timestamp() - make_interval(secs => $2)

-- name: any_open
SELECT EXISTS (SELECT FROM job WHERE status IN ('QUEUED', 'RETRYING', 'RUNNING'))

-- name: take_back
-- Jobs whose worker fell silent. That spends no retry, unless it keeps happening without any progress.
UPDATE job SET
    status = CASE WHEN takeovers >= $1 THEN 'FAILED' WHEN requested = 'PAUSE' THEN 'PAUSED' ELSE 'QUEUED' END,
    error = CASE WHEN takeovers >= $1 THEN $2 ELSE error END,
    failed_stage = CASE WHEN takeovers >= $1 THEN coalesce(failed_stage, stage) ELSE failed_stage END,
    finished_at = CASE WHEN takeovers >= $1 THEN clock_timestamp() END,
    requested = nullif(requested, 'PAUSE'), takeovers = takeovers + 1,
    lease_until = NULL, activity = '{}', updated_at = clock_timestamp()
WHERE id IN (
    SELECT id FROM job WHERE status = 'RUNNING' AND lease_until < clock_timestamp() FOR NO KEY UPDATE SKIP LOCKED)
RETURNING id

-- name: waiting
SELECT id, kind, attempt FROM (
    SELECT id, kind, attempt, row_number() OVER (PARTITION BY kind ORDER BY id) AS place
    FROM job WHERE status IN ('QUEUED', 'RETRYING') AND (run_after IS NULL OR run_after <= clock_timestamp())
) due WHERE place <= 50
