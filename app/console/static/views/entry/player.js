import { fill, h } from "../../lib/dom.js";
import { notice } from "../../lib/parts.js";
import { titleOf } from "../entries/labels.js";
import { description } from "./about.js";
import { artifactsOf } from "./artifacts.js";
import { damageOf } from "./damage.js";

/** @param {Api.Entry} entry */
export async function player(entry) {
  const artifacts = await artifactsOf(entry);
  const withRole = (/** @type {Api.ArtifactRole} */ wanted) => artifacts.filter(({ role }) => role === wanted);
  const [[media], [still], subtitles] = [withRole("PRIMARY_MEDIA"), withRole("THUMBNAIL"), withRole("SUBTITLE")];
  if (!media) return description(entry);
  const tracks = subtitles.filter(({ mediaType }) => mediaType === "text/vtt").map(track);
  const unplayable = h("div", { role: "status", hidden: true });
  /** @param {Api.DamageReport | null} report */
  const harm = (report) => {
    const found = report?.files.find(({ sha256 }) => sha256 === media.sha256);
    return (
      found && notice("bad", `The archive's copy of this file is ${found.damage.toLowerCase()}, so it may not play.`)
    );
  };
  // Asking for the file may itself have brought damage to light.
  const explain = async () => {
    const report = await damageOf(entry.id).catch(() => entry.damageReport);
    fill(unplayable, harm(report) ?? notice("warn", "This browser cannot play the file. Download it below.")).hidden =
      false;
  };
  if (harm(entry.damageReport)) fill(unplayable, harm(entry.damageReport)).hidden = false;
  // An audio element has nowhere to show a poster or subtitles.
  const isSeen = entry.representation === "VIDEO" || still || tracks.length > 0;
  const attributes = {
    class: "entry-player",
    controls: true,
    preload: "metadata",
    src: media.downloadUrl,
    poster: still?.downloadUrl,
    "aria-label": titleOf(entry),
    onerror: explain,
  };
  return [
    h(isSeen ? "video" : "audio", attributes, tracks),
    unplayable,
    tracks.length < subtitles.length &&
      h("p", { class: "hint" }, "Browsers show only WebVTT subtitles. The others are among the files."),
    description(entry),
  ];
}

/** @param {Api.Artifact} subtitles Its file is named after its language. */
function track({ path, downloadUrl }) {
  const language = path.replace(/^.*\/|\.[^.]*$/g, "");
  return h("track", { kind: "subtitles", src: downloadUrl, srclang: language, label: languageName(language) });
}

/** @param {string} code */
function languageName(code) {
  try {
    return new Intl.DisplayNames("en", { type: "language" }).of(code);
  } catch {
    return code; // Sites make up codes of their own.
  }
}
