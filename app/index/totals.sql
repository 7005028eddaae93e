-- name: archive
SELECT count(DISTINCT source_id), coalesce(sum(pages), 0)::bigint, coalesce(sum(snapshots), 0)::bigint, max(last_at)
FROM (
    SELECT source_id, bit_count(bit_or(pages)) AS pages, sum(snapshots) AS snapshots, max(last_at) AS last_at
    FROM snapshot_tally t WHERE {visible} AND ($1::int IS NULL OR source_id = $1) GROUP BY source_id, span
) spans

-- name: summaries
-- One for each value of a column: `source_id` or `entry_id`.
SELECT {column}, snapshots, pages, first_at, last_at, (
    SELECT id FROM snapshot t WHERE t.{column} = totals.{column} AND captured_at = last_at AND {visible}
    ORDER BY id DESC LIMIT 1)
FROM (
    SELECT {column}, sum(snapshots)::bigint AS snapshots, sum(pages)::bigint AS pages,
        min(first_at) AS first_at, max(last_at) AS last_at
    FROM (
        SELECT {column}, sum(snapshots) AS snapshots, bit_count(bit_or(pages)) AS pages,
            min(first_at) AS first_at, max(last_at) AS last_at
        FROM snapshot_tally t WHERE {among} = ANY($1) AND {visible} GROUP BY {column}, span
    ) spans GROUP BY {column}
) totals

-- name: stored_bytes
SELECT coalesce(sum(size), 0)::bigint FROM blob WHERE {used}

-- name: recount
SELECT recount_snapshots(id, source_id, NULL), recount_changes(id) FROM entry WHERE id = $1
