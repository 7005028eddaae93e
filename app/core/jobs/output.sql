-- name: outputs
SELECT job.id, files.*,
    (SELECT coalesce(sum(committed), 0)::bigint FROM job_file WHERE job_id = job.id AND job.cleaned_at IS NULL),
    (SELECT count(*) FROM entry e JOIN snapshot s ON s.entry_id = e.id WHERE e.job_id = job.id AND NOT is_condemned)
FROM job, LATERAL (
    SELECT count(*) FILTER (WHERE a.role = 'WEB_ARCHIVE'),
        coalesce(sum(blob.size) FILTER (WHERE a.role = 'WEB_ARCHIVE'), 0)::bigint,
        coalesce(sum(blob.size), 0)::bigint
    FROM entry e JOIN artifact a ON a.entry_id = e.id JOIN blob ON blob.sha256 = a.blob_id
    WHERE e.job_id = job.id AND NOT is_condemned) AS files
WHERE job.id = ANY($1)
