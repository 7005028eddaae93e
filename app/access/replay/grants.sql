-- name: read
SELECT secret FROM signing_key

-- name: create
-- The update changes nothing, but gives the loser of a race the winner's secret.
INSERT INTO signing_key (id, secret) VALUES (1, $1)
ON CONFLICT (id) DO UPDATE SET secret = signing_key.secret
RETURNING secret
