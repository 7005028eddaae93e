-- name: lease
-- First tries go first, so that a receiver which is down does not hold up the news for others.
UPDATE delivery SET tries = tries + 1, due_at = clock_timestamp() + make_interval(secs => $1)
WHERE id = (
    SELECT id FROM delivery WHERE due_at <= now()
        AND NOT EXISTS (SELECT FROM job WHERE job.id = job_id AND source_id = ANY($2::bigint[]))
    ORDER BY tries, due_at LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
RETURNING id, job_id, type, body, tries, (SELECT source_id FROM job WHERE job.id = job_id) AS source_id

-- name: settle
-- With no delay, it is over.
UPDATE delivery SET
    due_at = clock_timestamp() + make_interval(secs => $3), body = CASE WHEN $3 IS NULL THEN '' ELSE body END
WHERE id = $1 AND tries = $2
RETURNING id
