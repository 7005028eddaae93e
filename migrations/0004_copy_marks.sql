-- Copies have had no marks so far. This database knows those that were last written by the time of its own last run.
INSERT INTO copy_mark (id, at)
SELECT gen_random_uuid(), max(greatest(finished_at, updated_at)) FROM job
WHERE kind IN ('REPLICATE', 'RESTORE') OR (kind = 'VERIFY' AND options @> '{"repair": true}')
HAVING count(*) > 0;
