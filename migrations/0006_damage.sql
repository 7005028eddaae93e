CREATE INDEX blob_damaged ON blob (sha256) WHERE damage IS NOT NULL;

-- Until now only the failed items of checks told of damage. It still holds unless a later check has read that blob.
CREATE TEMPORARY TABLE fault ON COMMIT DROP AS
SELECT item.job_id, upper(item.detail ->> 'fault') AS damage,
    CASE WHEN job.options @> '{"sides": ["STORE"]}'
        THEN substring(item.locator FROM '/blobs/../../([0-9a-f]{64})$') END AS sha256
FROM job JOIN job_item item ON item.job_id = job.id
WHERE job.kind = 'VERIFY' AND item.status = 'FAILED';

UPDATE blob SET damage = known.damage FROM (
    SELECT DISTINCT ON (sha256) sha256, damage FROM fault
    WHERE damage IN ('DAMAGED', 'MISSING', 'UNREADABLE') AND NOT EXISTS (
        SELECT FROM job later
        WHERE later.kind = 'VERIFY' AND later.id > fault.job_id AND later.options @> '{"sides": ["STORE"]}'
            AND (later.status IN ('SUCCEEDED', 'PARTIAL') OR later.checkpoint ->> 'blob' >= fault.sha256))
    ORDER BY sha256, job_id DESC
) known WHERE blob.sha256 = known.sha256;

-- Cleaning up wiped a check's counts. Its faults can be counted again, and so can the sound files of a single side.
UPDATE job SET checkpoint = checkpoint || (
    SELECT jsonb_object_agg(side, jsonb_build_array(
        CASE jsonb_array_length(options -> 'sides') WHEN 1 THEN done ELSE 0 END,
        (SELECT count(*) FROM fault WHERE job_id = job.id AND (sha256 IS NULL) = (side = 'COPY')),
        0))
    FROM jsonb_array_elements_text(options -> 'sides') side)
WHERE kind = 'VERIFY' AND cleaned_at IS NOT NULL AND jsonb_array_length(options -> 'sides') > 0;

-- The checks of a replica that has since been forgotten or moved say nothing of the present one.
UPDATE job SET options = options || '{"remembered": false}'
WHERE kind = 'VERIFY' AND (NOT EXISTS (SELECT FROM replica) OR id < (
    SELECT max(e.job_id) FROM job run JOIN job_event e ON e.job_id = run.id
    WHERE run.kind = 'REPLICATE' AND e.name = 'replica_set'));
