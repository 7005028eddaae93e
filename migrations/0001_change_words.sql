-- Finding changes by their words. The index holds hashes in an array, which unlike a tsvector has no size limit.

-- Lower case, each word between spaces of its own. In scripts that use no spaces, each character is a word.
CREATE FUNCTION spaced_words(words text) RETURNS text IMMUTABLE PARALLEL SAFE
RETURN ' ' || btrim(regexp_replace(
    regexp_replace(lower(normalize(words, NFKC)), '[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]', ' \& ', 'g'),
    '[\u0001-/:-@\[-`{-\u00bf\u060c\u061f\u0964\u2000-\u206f\u3000-\u303f]+', '  ', 'g')) || ' ';

CREATE FUNCTION word_hashes(words text) RETURNS int[] IMMUTABLE PARALLEL SAFE COST 10000
RETURN ARRAY(SELECT DISTINCT hashtext(word) FROM string_to_table(spaced_words(words), ' ') word WHERE word <> '');

CREATE FUNCTION edited_words(edits jsonb, side text) RETURNS int[] IMMUTABLE PARALLEL SAFE COST 10000
RETURN word_hashes((SELECT string_agg(edit ->> side, ' ') FROM jsonb_array_elements(edits) edit));

CREATE INDEX change_words_added ON change USING gin (edited_words(edits, 'added')) WHERE significance IS NOT NULL;
CREATE INDEX change_words_removed ON change USING gin (edited_words(edits, 'removed'))
    WHERE significance IS NOT NULL;
