-- name: shared_prints
SELECT print, count(DISTINCT page_id) AS pages, count(DISTINCT document_id) AS documents, min(site) AS site,
    min(id) AS example
FROM (
    SELECT id, page_id, prints, lower(split_part(url, '/', 3)) AS site,
        (SELECT document_id FROM snapshot WHERE id = change.id) AS document_id
    FROM change WHERE entry_id = $1 AND kind = 'EDITED' OFFSET 0
) c, unnest(prints) AS print
GROUP BY print HAVING count(*) > 1 ORDER BY pages DESC, print LIMIT $2

-- name: compared
-- For each site, how many of the crawl's distinct documents had an earlier one to be compared with.
SELECT lower(split_part(url, '/', 3)), count(DISTINCT document_id) FROM snapshot s
WHERE entry_id = $1 AND coalesce(status_code, 200) BETWEEN 200 AND 299
    AND (SELECT true FROM snapshot WHERE page_id = s.page_id AND captured_at < s.captured_at LIMIT 1)
GROUP BY 1

-- name: judge_again
UPDATE change SET pending_for = $3
WHERE entry_id = $1 AND kind = 'EDITED' AND pending_for IS NULL AND prints && $2::bigint[]
