-- name: by_key
-- $5 to $7 are the last row of the page before.
SELECT {columns} FROM capture
WHERE url_key BETWEEN $1 AND $2 AND {conditions}
    AND (url_key, captured_at, id) {beyond} ($5, coalesce($6::timestamptz, '{edge}'), $7)
ORDER BY url_key {direction}, captured_at {direction}, id {direction}
LIMIT $8

-- name: by_closeness
SELECT {columns}, distance FROM capture, abs(extract(epoch FROM captured_at - $5::timestamptz)) AS distance
WHERE url_key BETWEEN $1 AND $2 AND {conditions} AND (distance, id) > ($6, $7)
ORDER BY distance, id
LIMIT $8

-- name: conditions
captured_at BETWEEN coalesce($3::timestamptz, '-infinity') AND coalesce($4::timestamptz, 'infinity') AND {visible}

-- name: columns
-- A digest would confirm a guess at the content.
id, url_key, captured_at, url, media_type, status_code, is_revisit, method, length, "offset",
CASE WHEN {readable} THEN digest END AS digest,
(SELECT path FROM artifact WHERE artifact.id = capture.artifact_id) AS filename
