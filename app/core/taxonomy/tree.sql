-- name: longest_below
SELECT coalesce(max(length(path)) - length($1), 0) FROM taxonomy_node WHERE starts_with(path, $1 || '/')

-- name: move_descendants
UPDATE taxonomy_node SET path = $2 || substr(path, length($1) + 1) WHERE starts_with(path, $1 || '/')
