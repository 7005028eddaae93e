-- name: roots
SELECT id FROM entry WHERE parent_id IS NULL AND id > $1 ORDER BY id LIMIT $2

-- name: is_owed
-- Not while it is being captured, deleted or replicated. All zeros stand for the instance.
SELECT ($1::uuid = '00000000-0000-0000-0000-000000000000' OR EXISTS (
    SELECT FROM entry e LEFT JOIN job ON job.id = e.job_id
    WHERE e.id = $1 AND NOT e.is_condemned AND (job.id IS NULL OR job.finished_at IS NOT NULL)
)) AND NOT EXISTS (SELECT FROM pending_change WHERE entry_id = $1 AND failures = 0)
