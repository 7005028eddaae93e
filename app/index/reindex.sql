-- name: restored
(WITH RECURSIVE family AS (
    SELECT entry_id AS id FROM job_item WHERE job_id = {job_id} AND entry_id IS NOT NULL
    UNION ALL SELECT child.id FROM entry child JOIN family ON child.parent_id = family.id
) TABLE family)
