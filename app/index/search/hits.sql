-- name: timeline_counts
SELECT hit.id, (
    SELECT count(*) FROM page p JOIN snapshot s ON s.page_id = p.id WHERE p.key = hit.key AND {visible})
FROM page hit WHERE hit.id = ANY($1::bigint[])

-- name: absences
-- Any other error says nothing about a page, and nor does a redirect that was not judged a move.
SELECT page.id, latest.id FROM unnest($1::bigint[]) AS page (id), LATERAL (
    SELECT id, status_code FROM snapshot s
    WHERE page_id = page.id AND {visible} AND (
        coalesce(status_code, 200) BETWEEN 200 AND 299 OR status_code IN (404, 410)
        OR (SELECT kind FROM change WHERE id = s.id) = 'MOVED')
    ORDER BY captured_at DESC, id DESC LIMIT 1
) latest
WHERE status_code >= 300
