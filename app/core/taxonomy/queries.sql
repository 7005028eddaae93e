-- name: filed_under
(WITH RECURSIVE below AS (
    SELECT '{node}'::uuid AS id UNION SELECT n.id FROM taxonomy_node n JOIN below ON n.parent_id = below.id
) SELECT entry_id FROM filing WHERE node_id IN (TABLE below))

-- name: with_children
(WITH RECURSIVE family(id) AS (
    {entries} UNION SELECT child.id FROM entry child JOIN family ON child.parent_id = family.id
) TABLE family)

-- name: in_use
(WITH RECURSIVE used(id) AS (
    SELECT node_id FROM filing f WHERE {visible}
    UNION SELECT n.parent_id FROM taxonomy_node n JOIN used USING (id) WHERE n.parent_id IS NOT NULL
) TABLE used)

-- name: entry_counts
WITH RECURSIVE below(top, id) AS (
    SELECT id, id FROM unnest($1::uuid[]) id
    UNION SELECT top, n.id FROM taxonomy_node n JOIN below ON n.parent_id = below.id
)
SELECT top, count(DISTINCT entry_id) FROM below JOIN filing f ON f.node_id = below.id WHERE {visible} GROUP BY top

-- name: formerly_at
SELECT node_id FROM former_path WHERE path = $1
