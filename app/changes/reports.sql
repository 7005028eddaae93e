-- name: end
SELECT max(captured_at) FROM snapshot WHERE entry_id = $1

-- name: previous
SELECT e.id FROM entry e, LATERAL (SELECT max(captured_at) AS ended_at FROM snapshot WHERE entry_id = e.id) s
WHERE e.source_id = $1 AND e.entity_kind IN ('SITE', 'CATALOGUE') AND (ended_at, e.id) < ($2, $3) AND {visible}
ORDER BY ended_at DESC, e.id DESC LIMIT 1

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
    FROM chain
)

-- name: counts
SELECT kind, count(*) FROM outcome WHERE kind IS NOT NULL GROUP BY kind

-- name: pages
SELECT * FROM outcome WHERE kind = $6 AND ($7::text IS NULL OR (url, page_id) > ($7, $8::bigint))
ORDER BY url, page_id LIMIT $9
