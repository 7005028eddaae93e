-- name: describe
SELECT s.id, s.url, s.captured_at, s.status_code, s.media_type, s.page_id, page.url, source.code, source.name,
    job.id AS job_id, job.name, d.title, d.language, CASE WHEN {readable} THEN d.snippet END
FROM unnest($1::bigint[]) WITH ORDINALITY AS wanted (id, place)
JOIN snapshot s ON s.id = wanted.id
JOIN page ON page.id = s.page_id
JOIN source ON source.id = s.source_id
JOIN entry e ON e.id = s.entry_id
LEFT JOIN job ON job.id = e.job_id
LEFT JOIN document d ON d.id = s.document_id
WHERE {visible}
ORDER BY wanted.place

-- name: job_has_any
SELECT true FROM entry e, LATERAL (
    SELECT FROM snapshot s WHERE s.entry_id = e.id AND {visible} ORDER BY s.captured_at LIMIT 1) AS one
WHERE e.job_id = $1 LIMIT 1

-- name: nearest_in_job
SELECT s.id FROM capture c JOIN snapshot s ON s.id = c.id JOIN entry e ON e.id = s.entry_id
WHERE c.url_key = $2 AND e.job_id = $1 AND {visible}
ORDER BY c.location IS NOT NULL, s.url <> $3, abs(extract(epoch FROM s.captured_at - $4)), s.id
LIMIT 1
