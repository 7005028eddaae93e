// Puts the server's messages in the console's terms, whether they were raised just now or stored long ago.
//
// A message gives its cause first, and then remedies, which may name commands, flags, options and settings. A name
// becomes what the console calls that thing. A remedy that still speaks of another door is left out.

/**
 * Commands, by their first words. `#` stands for the job's number.
 * @type {[RegExp, string][]}
 */
const COMMANDS = [
  [/^jobs retry \S+ --failed/, "“Retry failed items” on job #"],
  [/^jobs retry/, "“Retry” on job #"],
  [/^jobs restart/, "“Start over” on job #"],
  [/^jobs cancel/, "“Cancel” on job #"],
  [/^jobs resume/, "“Resume” on job #"],
  [/^jobs log/, "the page of job #"],
  [/^jobs$/, "the Jobs page"],
  [/^sources$/, "the Sources page"],
  [/^users$/, "the Users page"],
  [/^records$/, "the harvest's job"],
  [/^zim /, "“Build a ZIM” on its entry"],
  [/^upgrade$/, "the upgrade in Settings"],
  [/^verify --repair$/, "“Check and repair” in Settings"],
  [/^verify$/, "a fixity check"],
  [/^reindex/, "a reindex on the server"],
  [/^restore/, "a restore on the server"],
  [/^replicate/, "a replication on the server"],
  [/^import/, "an import on the server"],
];

/**
 * The options that a form calls something else. Any other is spelt as words.
 * @type {Record<string, string>}
 */
const LABELS = {
  allow_private: "Allow private addresses",
  base_url: "Home address",
  continue_on_error: "Go on past items that fail",
  delay_seconds: "Seconds between requests",
  error_threshold: "Stop once this % has failed",
  max_depth: "Links deep",
  page_size: "Records to a page",
  start_urls: "Start URLs",
  timeout_seconds: "Timeout in seconds",
  zimit_arguments: "Extra arguments",
};
// Only known names are replaced, since a file or a source may be called `annual_report`.
const OPTIONS = [
  ...Object.keys(LABELS),
  "(?:max|min)_[a-z_]+|[a-z_]+_(?:seconds|threshold)",
  "ignore_count|latest_version|linked_documents|name_template|obey_robots|rotate_vpn|skip_traps|user_agent",
  "date_format|own_options|prefix_with_token|sample_size|server_time_zone",
].join("|");

/**
 * Remedies that the console has its own way to.
 * @type {[RegExp, string][]}
 */
const REMEDIES = [
  [/with allowPrivate \(--allow-private\)/g, "by ticking “Allow private addresses”"],
  [/with the webhook's allow_private \(allowPrivate\)/g, "by allowing private addresses for the webhook"],
  [/override that with --no-obey-robots/g, "untick “Obey robots.txt” in the source"],
  [/add --give-up \(in the API, giveUp\)/g, "reload this page and clean up again"],
  [/give an `until` that is later than `since`/g, "swap its dates"],
  [/somebody signed in can raise max_bytes/g, "the limit is higher for those who are signed in"],
  [/which --entry ID brings back/g, "which a restore on the server brings back one by one"],
  [/`perdure import` on the server/g, "an import on the server"],
  [/`perdure restore` it/g, "restore it"],
  [/has no (?=PERDURE_)/g, "lacks "],
  [/, or restore one entry with --entry ID/g, ", or restore one entry"],
  [/name its program in PERDURE_BROWSER\b/g, "name its program in the server's settings"],
  [/taxonomy node/g, "subject"],
  [/give the id or the path of one that is listed/g, "choose one that is listed"],
  [/pass one exactly as Perdure gave it/g, "check that the link is whole"],
  [/^Not Found$/, "There is nothing at this address."],
  [/give --move-to CODE or --delete-entries \(.*?\)/g, "choose what becomes of them"],
  [/(?<=Give the |has |at most \d+ |Name 1 to \d+ )node(?=s?\b)/g, "subject"],
  [/(?<=at most [\d,]+ )locators/g, "addresses"],
  [/; swap them, or leave it out\./g, "; swap them."],
  [/^`before` should be an earlier crawl than `after`/g, "The crawl to compare with should be the earlier one"],
  [/leave out `from` and `until`; the strategy MODIFIED takes/g, "leave the dates out of it; a run can take"],
  [/with a `username` and a `password`/g, "with a username and a password"],
  [/give the Cookie header's text as `cookies`/g, "give the Cookie header's text under Cookies"],
  [/give a `protocol`, adlib or oai-pmh/g, "choose a protocol"],
];

const VALUES =
  /\b(is|of|scope|engine|strategy) (QUEUED|RUNNING|RETRYING|PAUSED|SUCCEEDED|PARTIAL|FAILED|CANCELLED|[A-Z]+(?= jobs)|PAGE|ZIMIT)\b/g;
const OTHER_DOOR = /`[a-z][^`]*`|\s--[a-z]|the request's body/;

/** @param {string} name In snake case or camel case. */
const snakeCase = (name) => name.replace(/(?<=[a-z])[A-Z]/g, "_$&").toLowerCase();

/** @param {string} name An option or a field, in snake case. */
function labelOf(name) {
  const spelt = name.replaceAll("_", " ").replace(/\b(?:url|(?:api|ca|http|vpn)\b)/g, (word) => word.toUpperCase());
  return `“${Object.hasOwn(LABELS, name) ? LABELS[name] : spelt.charAt(0).toUpperCase() + spelt.slice(1)}”`;
}

/**
 * @param {string} whole
 * @param {string | undefined} verb
 * @param {string} command
 */
function command(whole, verb, command) {
  const [, words] = COMMANDS.find(([pattern]) => pattern.test(command)) ?? [];
  if (!words) return whole;
  const lead = !verb ? "" : words.startsWith("a ") ? verb : verb.replace("run", "use").replace("Run", "Use");
  return lead + words.replace("#", command.split(" ")[2]);
}

/**
 * @param {string} message
 * @param {string | null} [field] The input at fault, as the API names it.
 */
export function inConsoleTerms(message, field) {
  if (message.startsWith("Variable '$")) return unusable(message, field);
  const option = new RegExp(`(?<=^|[ (])(${OPTIONS})(?=$|[ ,;:)]|\\.(?: |$))`, "g");
  const blamed = field && snakeCase(field);
  let text = REMEDIES.reduce((text, [theirs, ours]) => text.replace(theirs, ours), message);
  if (blamed && text.startsWith(`${blamed}: `)) text = labelOf(blamed) + text.slice(blamed.length);
  text = text
    .replace(/(\brun )?`perdure ([^`]+)`/gi, command)
    .replace(/(?<=such as |such as `[^`]+` or |schedule, |belong in )`([^`]+)`/g, "“$1”")
    .replace(option, labelOf)
    .replace(
      /(?:[Tt]he setting )?\bPERDURE_([A-Z0-9_]+)/g,
      (_, name) => `the server's ${labelOf(name.toLowerCase())} setting`,
    )
    .replace(VALUES, (_, before, value) => `${before} ${value.toLowerCase()}`)
    .replace(
      /(?<=^|\. )(?:the (?:server's|page|Users|upgrade)|an? \w+ on the server)/g,
      (words) => words[0].toUpperCase() + words.slice(1),
    );
  const [cause, ...remedies] = text.split(/(?<=[.;]) /);
  const kept = remedies.filter((remedy) => !OTHER_DOOR.test(remedy));
  return kept.length === remedies.length ? text : [cause, ...kept].join(" ").replace(/;(?=$| [A-Z])/g, ".");
}

/**
 * The API's words for a value of the wrong type, which comes from a mistyped address or a number out of range.
 * @param {string} message
 * @param {string | null} [field]
 */
function unusable(message, field) {
  const name = field ? labelOf(snakeCase(field)) : "A value";
  if (/A Date(Time)? is in/.test(message)) return `${name} is not a date. Write it as 2026-01-31.`;
  if (/Int cannot|A BigInt/.test(message)) return `${name} should be a whole number, and not a huge one.`;
  return `${name} cannot be used as it is given. Correct it, or leave it out.`;
}

const MESSAGE_KEYS = /^(error|notices|message|reason|remedy|\w+(Error|Obstacle))$/;
// These hold JSON that was archived or typed, whose keys mean nothing to us.
const FOREIGN_KEYS = new Set(["metadata", "extra", "options", "chosenOptions"]);

/**
 * An answer's data, with every message in it put in the console's terms.
 * @param {any} data
 * @param {string} [key] Under which it stands.
 * @param {string | null} [field]
 * @returns {any}
 */
export function withMessagesWorded(data, key = "", field) {
  if (typeof data === "string") return MESSAGE_KEYS.test(key) ? inConsoleTerms(data, field) : data;
  if (Array.isArray(data)) return data.map((member) => withMessagesWorded(member, key));
  if (!data || typeof data !== "object" || FOREIGN_KEYS.has(key)) return data;
  return Object.fromEntries(
    Object.entries(data).map(([name, value]) => [name, withMessagesWorded(value, name, data.field)]),
  );
}
