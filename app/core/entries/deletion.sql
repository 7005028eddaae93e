-- name: family
WITH RECURSIVE family AS (
    SELECT id, job_id FROM entry WHERE id = $1
    UNION ALL
    SELECT e.id, e.job_id FROM entry e JOIN family ON e.parent_id = family.id
)

-- name: descendants
{family} SELECT count(*) - 1 FROM family

-- name: makers
-- Locked, so that none is retried meanwhile.
{family} SELECT id, status FROM job WHERE id IN (SELECT job_id FROM family) ORDER BY id FOR NO KEY UPDATE

-- name: condemn
-- A crawl cannot resume without its entry.
{family}, closed AS (
    UPDATE job SET cleaned_at = coalesce(cleaned_at, clock_timestamp()) WHERE id = ANY($2::bigint[]) AND kind = 'CRAWL'
)
UPDATE entry SET is_condemned = true WHERE id IN (SELECT id FROM family) AND NOT is_condemned
