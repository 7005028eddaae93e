-- name: queue_depths
SELECT kind, count(*) FROM job
WHERE status IN ('QUEUED', 'RETRYING') AND (run_after IS NULL OR run_after <= now())
GROUP BY kind

-- name: durations
-- Negated, so that a duration equal to a bound falls within it: gives how many of $1 it is within.
SELECT kind, width_bucket(-seconds, $1::float8[]), count(*), sum(seconds)
FROM (
    SELECT kind, greatest(extract(epoch FROM finished_at - started_at), 0)::float8 AS seconds FROM job
    WHERE parent_id IS NULL AND started_at IS NOT NULL AND finished_at IS NOT NULL
) finished
GROUP BY 1, 2

-- name: cleanup
SELECT count(*) - count(cleaned_at), count(cleaned_at) FROM job WHERE parent_id IS NULL

-- name: crawled
SELECT source_id, sum(done)::bigint, sum(failed)::bigint FROM job
WHERE kind = 'CRAWL' AND parent_id IS NULL
GROUP BY source_id

-- name: stored
SELECT e.source_id, coalesce(sum(b.size) FILTER (WHERE a.role = 'WEB_ARCHIVE'), 0)::bigint, sum(b.size)::bigint
FROM artifact a JOIN entry e ON e.id = a.entry_id JOIN blob b ON b.sha256 = a.blob_id
WHERE NOT e.is_condemned GROUP BY e.source_id

-- name: overdue
SELECT kind, count(*), extract(epoch FROM now() - min(greatest(updated_at, run_after)))::float8 FROM job
WHERE status IN ('QUEUED', 'RETRYING') AND parent_id IS NULL
    AND greatest(updated_at, run_after) < now() - make_interval(secs => $1)
GROUP BY kind ORDER BY kind
