-- name: links_into
SELECT id, url, ARRAY(SELECT text FROM link WHERE target = page.key LIMIT $2) FROM page WHERE id = ANY($1::bigint[])
