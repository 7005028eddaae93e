-- name: nearest
-- One key joins spellings that may be different pages, so the path that was asked for counts for more than
-- time. The scheme and `www.` count for less, since sites move between them.
WITH spelt AS (SELECT ARRAY(SELECT capture_id FROM capture_spelling WHERE page_key = $7) AS ids)
SELECT id, location FROM capture
WHERE (url_key = ANY($1::text[]) OR id = ANY((TABLE spelt)::bigint[]))
    AND ({visible} OR entry_id = $5 AND {linked}) AND (location IS NULL OR location <> ALL($6))
ORDER BY
    coalesce(method, 'GET') = 'GET' DESC,
    (is_revisit AND original_file IS NULL) OR coalesce(status_code < 200 OR status_code IN (204, 205, 206, 304), false),
    regexp_replace(url, '^https?://(www[0-9]*\.)?', '') = ANY($3) OR id = ANY((TABLE spelt)::bigint[]) DESC,
    entry_id IS NOT DISTINCT FROM $5 DESC,
    -- One that breaks off counts as a day further away, unless its very second was asked for.
    abs(extract(epoch FROM date_trunc('second', captured_at) - $4))
        + CASE WHEN truncated AND date_trunc('second', captured_at) <> $4 THEN 86400 ELSE 0 END,
    truncated,
    url = ANY($2) DESC, captured_at DESC, id
LIMIT 1

-- name: neighbours
WITH shown AS NOT MATERIALIZED (
    SELECT id, captured_at, url_key FROM capture
    WHERE {visible} AND location IS NULL AND coalesce(method, 'GET') = 'GET'
        AND coalesce(status_code >= 200 AND status_code NOT IN (204, 205, 206, 304), true)
), near AS (
    SELECT id, captured_at FROM unnest($1::text[]) AS key, LATERAL (
        (SELECT * FROM shown WHERE url_key = key COLLATE "C" AND (captured_at, id) < ($2, $3)
         ORDER BY captured_at DESC, id DESC LIMIT 1)
        UNION ALL
        (SELECT * FROM shown WHERE url_key = key COLLATE "C" AND (captured_at, id) > ($2, $3)
         ORDER BY captured_at, id LIMIT 1)
    ) by_key
    UNION ALL
    SELECT id, captured_at FROM shown WHERE id = ANY(ARRAY(SELECT capture_id FROM capture_spelling WHERE page_key = $4))
)
SELECT
    (SELECT id FROM near WHERE (captured_at, id) < ($2, $3) ORDER BY captured_at DESC, id DESC LIMIT 1),
    (SELECT id FROM near WHERE (captured_at, id) > ($2, $3) ORDER BY captured_at, id LIMIT 1)

-- name: tally
SELECT entry_id, first_at, last_at, snapshots AS n FROM snapshot_tally t
WHERE {visible} AND ($1::int IS NULL OR source_id = $1)

-- name: by_entry
-- Each row of the tally has a snapshot at `last_at`, so a page lies within the rows that the cursor cuts through and
-- the next few that end before it.
WITH tally AS ({tally}), near AS (
    SELECT entry_id FROM tally WHERE {until}::timestamptz BETWEEN first_at AND last_at
    UNION
    (SELECT entry_id FROM tally WHERE {until} IS NULL OR last_at < {until}
     ORDER BY last_at DESC FETCH FIRST {limit:d} ROWS WITH TIES)
)
SELECT slice.* FROM near, LATERAL ({of_entry}) slice ORDER BY captured_at DESC, id DESC LIMIT {limit:d}
