-- name: hand_over
WITH credentials AS (UPDATE credential SET user_id = $2 WHERE user_id = $1),
    jobs AS (UPDATE job SET owner_id = $2 WHERE owner_id = $1),
    corrections AS (UPDATE failed_record SET corrected_by_id = $2 WHERE corrected_by_id = $1),
    loans AS (UPDATE loan SET lender_owner_id = $2 WHERE lender_owner_id = $1)
UPDATE entry SET
    owner_id = CASE owner_id WHEN $1 THEN $2 ELSE owner_id END,
    creator_id = CASE creator_id WHEN $1 THEN $2 ELSE creator_id END
WHERE $1 IN (owner_id, creator_id)
