-- name: count
-- A count is not worth a wait for the disk. The update comes first, since an insert that conflicts spends an id.
WITH unsynced AS (SELECT set_config('synchronous_commit', 'off', true)),
counted AS (UPDATE usage SET count = count + 1 FROM unsynced WHERE day = $1 AND event = $2 RETURNING id)
INSERT INTO usage (day, event, count) SELECT $1, $2, 1 WHERE NOT EXISTS (SELECT FROM counted)
ON CONFLICT (day, event) DO UPDATE SET count = usage.count + 1
