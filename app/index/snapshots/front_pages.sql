-- name: front_pages
SELECT DISTINCT ON (e.{per}) e.{per}, s.id
FROM unnest($1::int[], $2::uuid[]) WITH ORDINALITY AS front (source_id, key, place)
JOIN page USING (source_id, key)
JOIN snapshot s ON s.page_id = page.id
JOIN entry e ON e.id = s.entry_id
WHERE {visible} AND coalesce(s.status_code, 200) BETWEEN 200 AND 299
ORDER BY e.{per}, front.place, s.captured_at DESC, s.id DESC
