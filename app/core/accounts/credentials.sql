-- name: current
SELECT id AS basis, id AS user_id, role = 'ADMIN' AS is_admin, NULL::uuid AS credential_id
FROM account
WHERE id = ANY($1) AND status = 'ACTIVE'
UNION ALL
SELECT c.id, a.id, a.role = 'ADMIN', c.id
FROM credential c JOIN account a ON a.id = c.user_id
WHERE c.id = ANY($1) AND a.status = 'ACTIVE' AND (c.expires_at IS NULL OR c.expires_at > now())
