-- name: readable
-- What a reader could follow a link to. $2 lists the lenders whose payloads must stay out.
{c}.entry_id = $1 AND {c}.method IS NULL AND {c}.url ~* '^https?://'
AND coalesce({c}.status_code, 200) IN (200, 201, 202, 203, 301, 302, 303, 307, 308)
AND NOT ({c}.is_revisit AND {c}.original_file IS NULL)
AND ({c}.guard_id IS NULL OR {c}.guard_id <> ALL($2::uuid[]))

-- name: batch
-- A ZIM has one place for each URL, which goes to its newest content, or else its newest redirect.
SELECT c.id, c.url, CASE
    WHEN c.is_revisit AND c.original_file IS NULL THEN 'unresolved'
    WHEN c.guard_id = ANY($2::uuid[]) THEN 'closed'
    WHEN {readable} THEN 'wanted' END
FROM capture c
WHERE c.artifact_id = $3 AND c.id > $4 AND c.url NOT LIKE 'urn:%' AND NOT EXISTS (
    SELECT FROM capture n WHERE n.url_key = c.url_key AND n.url = c.url AND {other_readable}
    AND (coalesce(n.status_code, 200) < 300, n.captured_at, n.id)
        > (coalesce(c.status_code, 200) < 300, c.captured_at, c.id))
ORDER BY c.id LIMIT 200

-- name: at_url
-- The key is lossy, so the very spelling goes first.
SELECT c.id FROM capture c WHERE c.url_key = $3 AND {readable}
ORDER BY coalesce(c.status_code, 200) < 300 DESC, c.url = $4 DESC, c.captured_at DESC, c.id DESC LIMIT 1

-- name: likely_homes
-- The shortest addresses on the host that has the most pages.
SELECT c.id FROM snapshot s JOIN capture c USING (id)
WHERE s.entry_id = $1 AND {readable} AND coalesce(c.status_code, 200) < 300
ORDER BY coalesce(c.media_type IN ('text/html', 'application/xhtml+xml'), false) DESC,
    count(*) OVER (PARTITION BY split_part(c.url, '/', 3)) DESC,
    length(regexp_replace(c.url, '/(index|default)\.\w+$', '/')), c.captured_at DESC, c.id
LIMIT 50

-- name: closed_lenders
-- Whoever may read the entry may read its ZIM, so that holds nothing from a lender that is more closed.
WITH lender AS (
    SELECT id, visibility, owner_id FROM entry
    UNION ALL SELECT lender_id, lender_visibility, lender_owner_id FROM loan WHERE entry_id = $1
)
SELECT guard_id FROM (
    SELECT DISTINCT guard_id FROM capture
    WHERE artifact_id IN (SELECT id FROM artifact WHERE entry_id = $1) AND guard_id IS NOT NULL
) AS guards
WHERE NOT EXISTS (
    SELECT FROM lender l, entry e WHERE l.id = guard_id AND e.id = $1
    AND (l.visibility = 'PUBLIC' OR (l.owner_id = e.owner_id AND e.visibility IN ('PRIVATE', l.visibility))))
