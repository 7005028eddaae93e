-- name: horizon
-- A change is stamped while its transaction holds this lock, so every stamp before this time is committed.
SELECT least(statement_timestamp(), min(xact_start)) FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE relation = 'change'::regclass AND mode = 'RowExclusiveLock' AND datname = current_database()

-- name: newest
SELECT max(found_at) FROM change WHERE found_at < $1
