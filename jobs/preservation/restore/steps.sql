-- name: excuse_known_faults
-- A record that the producing job could not read either is no fault of the restore.
UPDATE job_item SET status = 'SKIPPED'
WHERE job_id = $1 AND status = 'FAILED' AND detail ? 'fault' AND key IN (
    SELECT known.key FROM job_item own
    JOIN entry ON entry.id = own.entry_id
    JOIN job_item known ON known.job_id = entry.job_id AND known.status = 'FAILED'
    WHERE own.job_id = $1)
RETURNING id

-- name: add
INSERT INTO job_item (job_id, key, locator, status, detail)
SELECT $1, key, locator, 'PENDING', jsonb_build_object('at', at)
FROM unnest($2::uuid[], $3::text[], $4::text[]) AS t (key, locator, at)
ON CONFLICT (job_id, key) DO NOTHING
RETURNING id

-- name: put_in_order
-- Materialised, or a nested loop would draw the numbers again for each row, in the table's own order.
WITH renumbered AS MATERIALIZED (
    SELECT id, nextval(pg_get_serial_sequence('job_item', 'id')) AS new
    FROM (SELECT id FROM job_item WHERE job_id = $1 ORDER BY detail ->> 'at' COLLATE "C", locator) sorted
)
UPDATE job_item SET id = renumbered.new FROM renumbered WHERE job_item.id = renumbered.id
