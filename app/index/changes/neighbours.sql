-- name: neighbours
SELECT s.id, s.page_id, s.entry_id, s.url, s.captured_at, s.is_present, s.content, p.id AS previous_id,
    p.content AS previous_content, v.verdict,
    s.content IS NOT NULL OR c.id IS NOT NULL AS is_conclusive,
    -- The changes that the viewer sees do not lead from the previous snapshot to this one.
    CASE WHEN c.id IS NULL THEN v.verdict = 'DIFFERS' ELSE c.kind = 'RESTORED' AND p.is_present END IS TRUE AS is_gap
FROM (SELECT *, {content} AS content FROM timeline s WHERE {wanted} AND {snapshot} OFFSET 0) s
LEFT JOIN LATERAL (
    SELECT latest.* FROM ({pages}) page, LATERAL (
        SELECT *, {content} AS content FROM timeline b
        WHERE b.page_id = page.id AND (b.captured_at, b.id) < (s.captured_at, s.id) AND {earlier}
            AND b.answer NOT IN ('UNKNOWN', 'CUT')
        ORDER BY b.captured_at DESC, b.id DESC LIMIT 1
    ) latest
    ORDER BY latest.captured_at DESC, latest.id DESC LIMIT 1
) p ON true
LEFT JOIN LATERAL (
    SELECT id, kind, significance, before_id FROM change c
    WHERE c.id = s.id AND c.significance IS NOT NULL AND {change} OFFSET 0
) c ON true,
LATERAL (
    SELECT CASE
        WHEN s.content IS NULL AND c.id IS NULL THEN 'PASSED_OVER'
        WHEN p.id IS NULL AND s.answer <> 'CUT' THEN 'FIRST'
        WHEN s.content = p.content AND s.location IS NOT DISTINCT FROM p.location THEN 'UNCHANGED'
        -- A stored change is against the source's previous snapshot, which need not be this viewer's.
        WHEN CASE c.kind
            WHEN 'EDITED' THEN s.answer = 'CUT' OR c.before_id = p.id
                OR (p.is_present AND p.document_id = (SELECT document_id FROM snapshot WHERE id = c.before_id))
            WHEN 'ADDED' THEN p.answer IN ('GONE', 'REDIRECTED')
            WHEN 'RESTORED' THEN p.answer IN ('GONE', 'REDIRECTED')
            ELSE c.id IS NOT NULL
        END THEN CASE c.significance WHEN 'CONTENT' THEN 'CHANGED' ELSE 'LESSER' END
        WHEN s.answer IN ('GONE', 'REDIRECTED') AND p.answer IN ('GONE', 'REDIRECTED') THEN 'PASSED_OVER'
        -- Two releases may have read the same bytes into two documents.
        WHEN s.answer = p.answer AND s.digest = p.digest THEN 'UNCHANGED'
        ELSE 'DIFFERS'
    END AS verdict OFFSET 0
) v

-- name: content
-- Equal for two snapshots that say the same of their page, and null for one that says nothing.
CASE
    WHEN answer IN ('GONE', 'REDIRECTED') THEN answer
    WHEN answer IN ('PRESENT', 'UNREAD') THEN coalesce(document_id::text, digest, 'snapshot ' || id)
END

-- name: own_page
SELECT s.page_id AS id

-- name: same_pages
SELECT id FROM page WHERE key = (SELECT key FROM page WHERE id = s.page_id)
