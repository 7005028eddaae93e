-- name: locators
-- The first thing that each job was asked for, and how many there were.
SELECT asked.job_id, locator, count FROM (
    SELECT job_id, min(id) AS id, count(*) FROM job_item
    WHERE job_id = ANY($1::bigint[]) AND parent_id IS NULL GROUP BY job_id
) asked JOIN job_item USING (id)
