-- name: blobs
SELECT sha256 FROM blob WHERE sha256 > $1 ORDER BY sha256 LIMIT $2

-- name: entries
SELECT entry_id FROM artifact WHERE blob_id = $1 UNION SELECT entry_id FROM loan WHERE blob_id = $1
ORDER BY entry_id LIMIT $2

-- name: name
SELECT min(path) FROM artifact WHERE blob_id = $1

-- name: is_read
SELECT EXISTS (SELECT FROM artifact WHERE blob_id = $1 AND role = 'WEB_ARCHIVE')
    OR EXISTS (SELECT FROM loan WHERE blob_id = $1)
