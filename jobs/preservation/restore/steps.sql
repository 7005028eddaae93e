-- name: excuse_known_faults
-- A record that the producing job could not read either is no fault of the restore.
UPDATE job_item SET status = 'SKIPPED'
WHERE job_id = $1 AND status = 'FAILED' AND detail ? 'fault' AND key IN (
    SELECT known.key FROM job_item own
    JOIN entry ON entry.id = own.entry_id
    JOIN job_item known ON known.job_id = entry.job_id AND known.status = 'FAILED'
    WHERE own.job_id = $1)
RETURNING id
