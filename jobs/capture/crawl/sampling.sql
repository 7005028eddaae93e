-- name: load
-- Scripts change under the same names, so what was learnt long ago is learnt again.
SELECT packed FROM script_verdict WHERE source_id = $1 AND scripts = $2 AND since > now() - interval '30 days'

-- name: save
INSERT INTO script_verdict AS v (source_id, scripts, packed, since) VALUES ($1, $2, $3, now())
ON CONFLICT (source_id, scripts) DO UPDATE
SET packed = excluded.packed, since = CASE WHEN v.since > now() - interval '30 days' THEN v.since ELSE now() END
