-- name: end
SELECT max(captured_at) FROM snapshot WHERE entry_id = $1

-- name: previous
SELECT e.id FROM entry e, LATERAL (SELECT max(captured_at) AS ended_at FROM snapshot WHERE entry_id = e.id) s
WHERE e.source_id = $1 AND e.entity_kind IN ('SITE', 'CATALOGUE') AND (ended_at, e.id) < ($2, $3) AND {visible}
ORDER BY ended_at DESC, e.id DESC LIMIT 1

-- name: in_period
s.source_id = $1 AND s.entry_id <> $2 AND (s.entry_id = $4 OR (s.captured_at > $3 AND s.captured_at <= $5))

-- name: may_be_gap
-- Most changed pages have one snapshot in the period, and that is their change.
s.page_id IN (SELECT page_id FROM chain)
    AND NOT EXISTS (SELECT FROM chain WHERE page_id = s.page_id AND ids[1] = s.id AND was_there)

-- name: outcomes
WITH chain AS (
    SELECT page_id, array_agg(id ORDER BY captured_at, id) AS ids,
        (array_agg(before_id ORDER BY captured_at, id))[1] AS before_id,
        (array_agg(kind ORDER BY captured_at, id))[1] NOT IN ('ADDED', 'RESTORED') AS was_there,
        (array_agg(kind::text ORDER BY captured_at DESC, id DESC))[1] AS last_kind,
        (array_agg(url ORDER BY captured_at DESC, id DESC))[1] AS url,
        bool_or(truncated AND kind IN ('EDITED', 'RESTORED')) AS truncated
    FROM change c
    WHERE source_id = $1 AND significance = 'CONTENT' AND {visible} AND entry_id <> $2
        AND (entry_id = $4 OR (captured_at > $3 AND captured_at <= $5))
    GROUP BY page_id
), gap AS MATERIALIZED (
    SELECT page_id FROM ({neighbours}) step WHERE is_gap
), outcome AS (
    SELECT url, page_id,
        CASE
            WHEN last_kind IN ('REMOVED', 'MOVED') THEN CASE WHEN was_there THEN last_kind END
            WHEN NOT was_there THEN 'ADDED'
            WHEN cardinality(ids) = 1 OR truncated THEN 'EDITED'
            -- Edits that later ones undid cancel out.
            WHEN EXISTS (
                SELECT FROM change step, jsonb_array_elements(step.edits) edit,
                    LATERAL (VALUES (edit ->> 'added', 1), (edit ->> 'removed', -1)) AS side (text, sign)
                WHERE step.id = ANY(ids) AND step.kind IN ('EDITED', 'RESTORED') AND text IS NOT NULL
                    AND coalesce(edit ->> 'significance', 'CONTENT') = 'CONTENT'
                    AND coalesce((edit ->> 'pages')::int, 0) = 0
                GROUP BY text HAVING sum(sign) <> 0 OR bool_or(edit ->> 'kind' = 'MOVED')
            ) THEN 'EDITED'
        END AS kind,
        CASE WHEN was_there THEN before_id END, ids[cardinality(ids)], cardinality(ids)
    -- With a gap in its changes, those that are left do not add up to what became of the page.
    FROM chain WHERE NOT EXISTS (SELECT FROM gap WHERE page_id = chain.page_id)
)

-- name: counts
SELECT kind, count(*) FROM outcome WHERE kind IS NOT NULL GROUP BY kind

-- name: pages
SELECT * FROM outcome WHERE kind = $6 AND ($7::text IS NULL OR (url, page_id) > ($7, $8::bigint))
ORDER BY url, page_id LIMIT $9

-- name: coverage
, met AS (
    SELECT page_id, bool_or(is_gap) AS has_gap,
        bool_or(entry_id = $4) AS was_tried, bool_or(entry_id = $4 AND is_conclusive) AS was_reached,
        (array_agg(previous_id ORDER BY captured_at, id))[1] AS before_id,
        (array_agg(id ORDER BY is_conclusive DESC, captured_at DESC, id DESC))[1] AS after_id,
        (array_agg(url ORDER BY is_conclusive DESC, captured_at DESC, id DESC))[1] AS url,
        (array_agg(previous_content ORDER BY captured_at, id))[1]
            = (array_agg(content ORDER BY is_conclusive DESC, captured_at DESC, id DESC))[1] AS is_same
    FROM ({neighbours}) step GROUP BY page_id
), told AS (
    SELECT url, page_id, before_id, after_id, CASE
        WHEN has_gap AND is_same IS NOT TRUE AND before_id IS NOT NULL THEN 'HIDDEN'
        WHEN before_id IS NULL AND (was_reached OR has_gap) THEN 'FIRST_SEEN'
        WHEN was_reached THEN 'COMPARED'
        WHEN was_tried THEN 'NOT_REACHED'
    END AS coverage FROM met
), covered AS (
    SELECT * FROM told WHERE coverage IS NOT NULL
    UNION ALL
    -- Whichever earlier crawl met them: two short crawls in a row still leave the rest of the site unseen.
    SELECT last.url, page.id, last.id, NULL, 'NOT_REACHED'
    FROM (
        SELECT id FROM page WHERE source_id = $1 EXCEPT SELECT page_id FROM told WHERE coverage IS NOT NULL
    ) page, LATERAL (
        SELECT id, url, answer FROM timeline s
        WHERE s.page_id = page.id AND s.captured_at <= $5 AND s.answer <> 'UNKNOWN' AND {snapshot}
        ORDER BY s.captured_at DESC, s.id DESC LIMIT 1
    ) last
    WHERE last.answer NOT IN ('GONE', 'REDIRECTED')
)

-- name: coverage_counts
SELECT coverage, count(*) FROM covered GROUP BY coverage

-- name: covered_pages
SELECT url, page_id, before_id, after_id FROM covered
WHERE coverage = $6 AND ($7::text IS NULL OR (url, page_id) > ($7, $8::bigint))
ORDER BY url, page_id LIMIT $9
