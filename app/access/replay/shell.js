// Runs in Perdure's own page around the frame. It keeps the address bar and the banner true to what the
// frame shows. Archived scripts can send these messages too, so they can only name another replay address.
const ANSWER_MS = 1000;
const template = document.querySelector("template");
const placeOf = (address) => /^\/replay\/[^/]+\/(\d{14}\/https?:\/\/.*)$/s.exec(address)?.[1];

// The console frames this page and hears these events. It cancels those on which it acts itself.
const mayGoOn = (name, detail) =>
  frameElement?.dispatchEvent(new CustomEvent(name, { detail, cancelable: true })) !== false;

// Only a reader's own step saves a file: not Back, a reload or an archived script.
function leave(next, isReaders) {
  sessionStorage.setItem("perdure-step", isReaders ? "reader" : "script");
  if (!isReaders) location.replace(next);
  else if (mayGoOn("follow", next)) location.assign(next);
}
const step = sessionStorage.getItem("perdure-step");
sessionStorage.removeItem("perdure-step");
const isOpened = top === window && performance.getEntriesByType("navigation")[0]?.type === "navigate";
const file = document.getElementById("save");
if (file && (step ? step === "reader" : isOpened)) save(file);

// The console's frame allows no downloads, so the link is made in the page around it.
function save({ href }) {
  Object.assign(parent.document.createElement("a"), { href, download: "" }).click();
}

addEventListener("click", (click) => {
  const link = click.target.closest("a");
  if (!link || click.ctrlKey || click.metaKey || click.shiftKey) return;
  click.preventDefault();
  if (link.hasAttribute("download")) save(link);
  else if (link.target) parent.location.assign(link.href);
  else leave(link.href, true);
});

if (mayGoOn("arrive") && template) showPage(template.content.querySelector("iframe"));

function showPage(frame) {
  const framed = new URL(frame.dataset.src, location);
  let hasSpoken = false;
  let timer;

  addEventListener("message", ({ source, data }) => {
    const place = source === frame.contentWindow && placeOf(data?.address);
    if (!place) return;
    hasSpoken = true;
    const next = new URL(frame.dataset.door + place, location);
    if (!next.pathname.startsWith(frame.dataset.door)) return;
    if (data.event === "follow") {
      if (navigator.userActivation?.isActive !== false) leave(next.href, true);
    } else if (data.address.split("#")[0] !== framed.pathname + framed.search) {
      leave(next.href, false);
    }
  });

  function setAstray(isAstray) {
    clearTimeout(timer);
    document.getElementById("astray").hidden = !isAstray;
    mayGoOn("astray", isAstray);
  }

  // A script can send its frame to a file, which cannot say where it is. So each new document is asked.
  function ask() {
    const { port1, port2 } = new MessageChannel();
    clearTimeout(timer);
    const own = (timer = setTimeout(() => setAstray(hasSpoken), ANSWER_MS));
    port1.onmessage = () => own === timer && setAstray(false);
    frame.contentWindow.postMessage("perdure-ask", "*", [port2]);
  }

  // On Back, Chromium starts reloading a frame that is written in the page, and may then leave it blank for good.
  // It leaves one that a script adds alone. Measuring it first tells Chromium that it is displayed.
  template.replaceWith(frame);
  frame.getBoundingClientRect();
  frame.addEventListener("load", ask);
  frame.contentWindow.location.replace(framed + location.hash);
}
