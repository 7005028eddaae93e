-- name: with_phrase
-- The index finds changes that have all the words. The phrase must then occur more often on this side.
(SELECT c.id FROM change c
 WHERE c.significance IS NOT NULL AND edited_words(c.edits, '{side}') @> word_hashes({phrase}) AND 0 < (
    SELECT sum(length(text) * sign - length(replace(text, spaced_words({phrase}), '')) * sign)
    FROM jsonb_array_elements(c.edits) edit, LATERAL (
        VALUES (spaced_words(edit ->> '{side}'), 1), (spaced_words(edit ->> '{other}'), -1)) AS side (text, sign)
    WHERE CASE WHEN (edit ->> 'pages')::int > 0 THEN 'TEMPLATE' ELSE coalesce(edit ->> 'significance', 'CONTENT') END
        IN ({classes})))
