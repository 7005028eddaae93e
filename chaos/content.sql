-- name: named
-- Ids and times differ between two archives, so an entry goes by its identity and its turn.
WITH named AS (
    SELECT e.*, s.code || ' ' || i.key || ' #'
        || row_number() OVER (PARTITION BY s.code, i.key ORDER BY e.archived_at) AS name
    FROM entry e JOIN source s ON s.id = e.source_id JOIN identity i ON i.id = e.identity_id
)

-- name: entries
SELECT e.name, parent.name, e.position, e.visibility, e.source_kind, e.entity_kind, e.representation, e.title,
    e.published_at::text, e.is_condemned, regexp_replace(e.metadata::text, '\d{4}-\d\d-\d\dT[\d:.]+', '', 'g')
FROM named e LEFT JOIN named parent ON parent.id = e.parent_id

-- name: files
-- WARCs hold times, and are cut wherever a worker died; what is in them is compared as captures.
-- A dataset's manifest holds a time too, and is compared as its entry's metadata.
SELECT e.name, role, path, media_type, CASE WHEN path <> 'manifest.json' THEN blob_id END
FROM artifact JOIN named e ON e.id = entry_id WHERE role NOT IN ('WEB_ARCHIVE', 'DESCRIPTION', 'RECORDS')

-- name: captures
SELECT e.name, c.url, coalesce(o.status_code, c.status_code), coalesce(o.digest, c.digest), c.truncated,
    c.is_revisit AND c.original_file IS NULL
FROM capture c JOIN named e ON e.id = c.entry_id LEFT JOIN capture o ON o.id = c.original_id

-- name: snapshots
SELECT e.name, url, status_code, media_type, d.key::text, d.title
FROM snapshot JOIN named e ON e.id = entry_id LEFT JOIN document d ON d.id = document_id

-- name: changes
SELECT e.name, before.name, url, kind, significance, summary, edits::text, pending_for
FROM change JOIN named e ON e.id = entry_id LEFT JOIN named before ON before.id = before_entry_id

-- name: site_edits
SELECT e.name, pages, summary FROM site_edit JOIN named e ON e.id = entry_id
