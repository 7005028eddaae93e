-- name: forget_state
-- An item with a reason is a record of what went wrong, or was left out. One with a position says what was archived.
-- A check of fixity keeps its result: what it repaired, and the counts of each side.
WITH queue AS (
    DELETE FROM job_item WHERE job_id = $1 AND status <> 'FAILED' AND error IS NULL AND position IS NULL
        AND NOT detail ? 'fault'
), files AS (
    DELETE FROM job_file WHERE job_id = $1
)
UPDATE job SET
    checkpoint = jsonb_strip_nulls(jsonb_build_object(
        'notices', nullif(checkpoint -> 'notices', '[]'),
        'STORE', checkpoint -> 'STORE', 'COPY', checkpoint -> 'COPY',
        'discovered', checkpoint -> 'discovered', 'file_lost', nullif(checkpoint -> 'file_lost', 'false'))),
    cleaned_at = clock_timestamp(), updated_at = clock_timestamp()
WHERE id = $1
