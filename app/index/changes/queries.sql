-- name: with_phrase
-- The index finds changes that have all the words. The phrase must then occur more often on this side.
(SELECT c.id FROM change c
 WHERE c.significance IS NOT NULL AND edited_words(c.edits, '{side}') @> word_hashes({phrase}) AND 0 < (
    SELECT sum(length(text) * sign - length(replace(text, spaced_words({phrase}), '')) * sign)
    FROM jsonb_array_elements(c.edits) edit, LATERAL (
        VALUES (spaced_words(edit ->> '{side}'), 1), (spaced_words(edit ->> '{other}'), -1)) AS side (text, sign)
    WHERE CASE WHEN (edit ->> 'pages')::int > 0 THEN 'TEMPLATE' ELSE coalesce(edit ->> 'significance', 'CONTENT') END
        IN ({classes})))

-- name: tally
-- Whole days come from the tally. Only the parts of days at the two ends of the period are counted.
SELECT n FROM (
    SELECT {columns}, changes AS n FROM change_tally
    WHERE ($5::timestamptz IS NULL OR day >= $5) AND ($6::timestamptz IS NULL OR day + interval '1 day' <= $6)
    UNION ALL
    SELECT {columns}, 1 FROM change
    WHERE captured_at >= $5 AND ($6 IS NULL OR captured_at < $6)
        AND captured_at < date_trunc('day', $5 - interval '1 microsecond', 'UTC') + interval '1 day'
    UNION ALL
    SELECT {columns}, 1 FROM change
    WHERE captured_at >= date_trunc('day', $6, 'UTC') AND captured_at < $6
        AND ($5 IS NULL OR date_trunc('day', $6, 'UTC') >= $5)
) t
WHERE {visible} AND significance = ANY($1::text[]) AND ($2::text[] IS NULL OR kind = ANY($2))
    AND ($3::int IS NULL OR source_id = $3) AND ($4::bigint IS NULL OR found_by = $4)
