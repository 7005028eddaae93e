-- name: existing
-- A source's next pages, each with whether this query's harvests found it and its latest snapshot is no deletion.
SELECT page.id, coalesce((
        SELECT url FROM snapshot WHERE page_id = page.id ORDER BY captured_at DESC, id DESC LIMIT 1), page.url),
    EXISTS (
        SELECT FROM snapshot JOIN entry ON entry.id = snapshot.entry_id
        WHERE snapshot.page_id = page.id AND entry.identity_id = $2
    ) AND (
        SELECT media_type FROM snapshot WHERE page_id = page.id ORDER BY captured_at DESC, id DESC LIMIT 1
    ) IS DISTINCT FROM $3
FROM (SELECT id, url FROM page WHERE source_id = $1 AND id > $4 ORDER BY id LIMIT $5) page ORDER BY page.id
