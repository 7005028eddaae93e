-- name: commit
INSERT INTO job_file (job_id, name, committed, closed) VALUES ($1, $2, $3, $4)
ON CONFLICT (job_id, name) DO UPDATE SET committed = excluded.committed, closed = excluded.closed
