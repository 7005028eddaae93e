-- name: latest_open
-- A record that failed in several harvests of one query has an open row in each.
(SELECT max(f.id) FROM failed_record f JOIN entry e ON e.id = f.entry_id
WHERE f.status = 'OPEN' AND {visible} GROUP BY e.source_id, e.identity_id, f.locator)
