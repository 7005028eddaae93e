-- name: released
SELECT sha256 FROM blob WHERE released_at IS NOT NULL AND sha256 > $1 ORDER BY sha256 LIMIT 500

-- name: is_needed
SELECT EXISTS (SELECT FROM artifact WHERE blob_id = $1) OR EXISTS (SELECT FROM loan WHERE blob_id = $1)

-- name: may_be_borrowed
-- A crawl that saw the file's captures may have written a revisit, and not yet committed its loan.
SELECT EXISTS (
    SELECT FROM blob JOIN job ON job.source_id = blob.offered_to
    WHERE sha256 = $1 AND kind = 'CRAWL' AND status = 'RUNNING' AND stage = 'CAPTURE' AND started_at <= released_at)

-- name: release_artifacts
WITH gone AS (DELETE FROM artifact WHERE entry_id = $1 AND path = ANY($2::text[]) RETURNING blob_id)
UPDATE blob SET released_at = clock_timestamp() WHERE sha256 IN (SELECT blob_id FROM gone) RETURNING sha256
