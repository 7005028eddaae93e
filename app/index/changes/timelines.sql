-- name: stale
SELECT page_id, since FROM stale_page WHERE job_id = $1 ORDER BY page_id LIMIT $2

-- name: timeline
-- Every snapshot, with the `State` of its page as `answer`. It begins each statement that reads `timeline`.
WITH answers AS NOT MATERIALIZED (
    SELECT s.*, c.location, c.url_key, c.digest, c.truncated, c.method IS NULL AS is_get,
        c.is_revisit AND c.original_file IS NULL AS lacks_original,
        coalesce(s.status_code, 200) BETWEEN 200 AND 299 AND s.status_code IS DISTINCT FROM 206
            AND s.document_id IS NOT NULL AND NOT c.truncated AND c.method IS NULL AS has_content
    FROM snapshot s, LATERAL (SELECT * FROM capture WHERE id = s.id OFFSET 0) c
), spelt AS NOT MATERIALIZED (
    SELECT s.*, s.has_content AND NOT spelling.is_spare AS is_present, spelling.is_spare
    FROM answers s, LATERAL (
        -- Of the spellings that one crawl met, the same one always speaks for the page: https, and then the shortest.
        -- One imported file may hold many crawls, so there the clock must tell them apart.
        SELECT EXISTS (
            SELECT FROM answers t
            WHERE t.page_id = s.page_id AND t.entry_id = s.entry_id AND t.url <> s.url AND t.has_content
                AND t.captured_at BETWEEN s.captured_at - interval '1 day' AND s.captured_at + interval '1 day'
                AND (NOT s.has_content OR (t.url NOT LIKE 'https:%', length(t.url), t.url)
                    < (s.url NOT LIKE 'https:%', length(s.url), s.url))
                AND CASE
                    WHEN (SELECT source_kind FROM entry WHERE id = s.entry_id) <> 'IMPORT' THEN true
                    WHEN length(t.url) = length(s.url) AND left(t.url, 6) = left(s.url, 6)
                        THEN date_trunc('hour', t.captured_at) = date_trunc('hour', s.captured_at)
                    ELSE abs(extract(epoch FROM t.captured_at - s.captured_at)) < 3600
                END
        ) OR coalesce((
            -- The same bytes as a rendered capture, but not rendered: nobody saw what the scripts showed this time.
            SELECT r.snapshot_id <> s.id AND NOT EXISTS (
                SELECT FROM answers t WHERE t.page_id = s.page_id AND t.digest IS DISTINCT FROM s.digest
                    AND t.captured_at BETWEEN r.captured_at AND s.captured_at)
            FROM rendering r WHERE r.page_id = s.page_id AND r.captured_at <= s.captured_at AND r.content_id IS NOT NULL
            ORDER BY r.captured_at DESC, r.snapshot_id = s.id DESC LIMIT 1
        ), false) AS is_spare OFFSET 0
    ) spelling
), timeline AS NOT MATERIALIZED (
    SELECT s.*,
    CASE
        WHEN s.is_present THEN 'PRESENT'
        WHEN s.status_code = 200 AND s.is_get AND NOT s.is_spare AND NOT s.lacks_original
            THEN CASE WHEN s.truncated THEN 'CUT' ELSE 'UNREAD' END
        WHEN s.is_spare OR NOT s.is_get OR (s.location IS NULL AND coalesce(s.status_code, 0) NOT IN (404, 410))
            THEN 'UNKNOWN'
        -- A cookie gate answers first with a redirect, and then with the page.
        WHEN EXISTS (
            SELECT FROM answers t WHERE t.page_id = s.page_id AND t.entry_id = s.entry_id AND t.has_content
                AND t.captured_at BETWEEN s.captured_at AND s.captured_at + interval '1 hour' AND s.location IS NOT NULL
        ) THEN 'UNKNOWN'
        WHEN s.location IS NULL THEN 'GONE'
        ELSE 'REDIRECTED'
    END AS answer
    FROM spelt s
)

-- name: moments
-- Each page's next few snapshots from `since` on, and those back to the last in which it was present before them.
SELECT s.page_id, s.id, s.source_id, s.entry_id, s.guard_id, s.url, s.captured_at, s.document_id, s.media_type,
    s.digest, s.location, s.answer,
    -- A change depends on nothing earlier than the last snapshot in which the page was present.
    s.captured_at < stale.since OR NOT coalesce(touched.times && tstzrange(
        max(s.captured_at) FILTER (WHERE s.is_present) OVER (
            PARTITION BY s.page_id ORDER BY s.captured_at, s.id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
        s.captured_at, '[]'), true) AS is_settled,
    s.captured_at < stale.since AS is_behind,
    (SELECT CASE e.entity_kind
        WHEN 'SITE' THEN coalesce(s.captured_at > (SELECT baseline_until FROM source WHERE id = s.source_id), false)
            -- The first crawl with a browser finds pages that scripts have always led to.
            AND NOT (
                EXISTS (SELECT FROM rendering WHERE snapshot_id = s.id AND content_id IS NOT NULL)
                AND NOT EXISTS (
                    SELECT FROM entry earlier WHERE earlier.source_id = e.source_id AND earlier.archived_at < e.archived_at
                        AND EXISTS (SELECT FROM capture WHERE entry_id = earlier.id AND url LIKE 'urn:%' OFFSET 0)))
            -- An earlier release may have captured it without taking it for a page.
            AND NOT (
                EXISTS (SELECT FROM entry WHERE source_id = ANY(ARRAY(
                    SELECT source_id FROM page WHERE id = ANY($1))) AND derived_version < $5)
                AND EXISTS (
                    SELECT FROM capture c
                    WHERE c.url_key = s.url_key AND c.url = s.url AND c.source_id = s.source_id
                        AND c.captured_at < s.captured_at AND c.status_code = 200
                        AND NOT EXISTS (SELECT FROM snapshot WHERE id = c.id)))
        -- A harvest that ran to its end said which records there were, even if there were none.
        WHEN 'CATALOGUE' THEN EXISTS (
            SELECT FROM entry earlier WHERE earlier.source_id = e.source_id AND earlier.entity_kind = 'CATALOGUE'
                AND earlier.archived_at < e.archived_at AND earlier.metadata -> 'complete' = 'true')
        ELSE false
    END FROM entry e WHERE e.id = s.entry_id) AS can_be_new
FROM unnest($1::bigint[], $2::timestamptz[]) AS stale (page_id, since)
LEFT JOIN LATERAL (SELECT times FROM stale_page WHERE job_id = $4 AND page_id = stale.page_id OFFSET 0) touched ON true,
LATERAL (
    SELECT * FROM timeline WHERE page_id = stale.page_id AND captured_at < stale.since AND captured_at >= coalesce((
        SELECT captured_at FROM timeline WHERE page_id = stale.page_id AND captured_at < stale.since AND is_present
        ORDER BY captured_at DESC LIMIT 1), '-infinity')
    UNION ALL
    (SELECT * FROM timeline WHERE page_id = stale.page_id AND captured_at >= stale.since
     ORDER BY captured_at FETCH FIRST ($3::int) ROWS WITH TIES)
) s
ORDER BY s.page_id, s.captured_at, s.id

-- name: lock
SELECT FROM page WHERE id = ANY($1::bigint[]) ORDER BY id FOR NO KEY UPDATE

-- name: mark_entries
INSERT INTO stale_page (job_id, page_id, since, times)
SELECT $1, page_id, min(captured_at), range_agg(tstzrange(captured_at, captured_at, '[]')) FROM snapshot
WHERE ($2::int IS NULL OR source_id = $2) AND ($3::uuid IS NULL OR entry_id = $3)
GROUP BY page_id
ON CONFLICT (job_id, page_id) DO UPDATE
SET since = least(stale_page.since, excluded.since), times = stale_page.times + excluded.times

-- name: record_progress
-- From a settled snapshot it leaps to the next that was touched.
WITH next AS (
    SELECT p.id, CASE
        WHEN NOT t.is_settled THEN t.reached + interval '1 microsecond'
        WHEN t.reached IS NOT NULL THEN lower(p.times * tstzmultirange(tstzrange(t.reached, NULL, '()')))
    END AS since
    FROM unnest($2::bigint[], $3::timestamptz[], $4::bool[]) AS t (page_id, reached, is_settled)
    JOIN LATERAL (SELECT * FROM stale_page WHERE job_id = $1 AND page_id = t.page_id OFFSET 0) p ON true
), moved AS (
    UPDATE stale_page SET since = next.since FROM next WHERE stale_page.id = next.id AND next.since IS NOT NULL
)
DELETE FROM stale_page WHERE id = ANY(ARRAY(SELECT id FROM next WHERE since IS NULL)) RETURNING id
