// What the crawler does within a page. It runs in an isolated world, which the page's scripts cannot alter.
const SCREENS_AT_A_TIME = 40;
const CONSENT = /cookie|consent|gdpr|куки|çerez|eväste|ciasteczk|süti|témoins|クッキー|쿠키/i;
const DROPPED = new Set(["script", "noscript", "template", "base"]);

/** Scrolls to the end, or as far as one go allows. Gives how far down it got. */
async function scrollDown() {
  const middle = document.elementFromPoint(innerWidth / 2, innerHeight / 2);
  let box = document.scrollingElement;
  // An application may scroll a panel instead of the page.
  for (let one = middle; one && one !== document.documentElement; one = one.parentElement) {
    const scrolls = /auto|scroll/.test(getComputedStyle(one).overflowY);
    if (scrolls && one.scrollHeight > one.clientHeight + 50 && box.scrollHeight <= innerHeight + 50) box = one;
  }
  if (!box) return 0;
  const mayLoadLate = document.querySelector("img:not([src]), [data-src], [data-srcset], [loading=lazy]");
  // A long page with no sign of lazy parts is crossed in a few leaps.
  const step = Math.max(box.clientHeight * 0.9, box.scrollHeight / (mayLoadLate ? SCREENS_AT_A_TIME : 10));
  for (let steps = 0; steps <= SCREENS_AT_A_TIME; steps++) {
    const from = box.scrollTop;
    if (from + box.clientHeight >= box.scrollHeight - 1) break;
    const isLast = from + step + box.clientHeight >= box.scrollHeight;
    box.scrollBy({ top: step, behavior: "instant" });
    await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
    if (isLast || box.scrollTop === from) break;
  }
  return box.scrollTop;
}

function* everything(root) {
  for (const element of root.querySelectorAll("*")) {
    yield element;
    if (element.shadowRoot) yield* everything(element.shadowRoot);
  }
}

/**
 * Removes consent banners, and gives whether there were any. Where the page has next to no other text, it may be
 * waiting for an answer, so the banner's button is pressed first.
 */
function dismissConsent() {
  if (!document.body) return false;
  const floating = [...everything(document.body)].filter(
    (one) => /^(div|section|aside|dialog|form|iframe|footer|.+-.+)$/.test(one.localName) && isFloating(one),
  );
  const banners = floating.filter(isBanner);
  if (!banners.length) return false;
  const ownLength = banners.reduce((left, one) => left - one.innerText.length, document.body.innerText.length);
  for (const banner of banners) {
    if (ownLength < 200) answerOf(banner)?.click();
    banner.remove();
  }
  for (const one of floating) {
    const { width, height } = one.getBoundingClientRect();
    const isBackdrop = width >= innerWidth * 0.9 && height >= innerHeight * 0.9 && !one.innerText.trim();
    if (isBackdrop && !one.querySelector("img, video, canvas, iframe")) one.remove();
  }
  for (const one of [document.documentElement, document.body]) {
    if (getComputedStyle(one).overflowY === "hidden") one.style.setProperty("overflow", "visible", "important");
  }
  for (const one of document.querySelectorAll("body > [aria-hidden=true], body > [inert]")) {
    if (!one.checkVisibility()) continue;
    one.removeAttribute("aria-hidden");
    one.removeAttribute("inert");
  }
  return true;
}

function isFloating(element) {
  return /fixed|sticky/.test(getComputedStyle(element).position) && element.checkVisibility();
}

function isBanner(element) {
  const frame = element.localName === "iframe" ? element : element.querySelector("iframe");
  if (frame && !element.innerText.trim()) return CONSENT.test(`${frame.title} ${frame.src} ${element.id}`);
  if (element.innerText.length > 4000 || element.querySelector("main, article, nav")) return false;
  // A menu that links to a cookie policy is no banner, so the word must stand in a sentence or in the name.
  const isSaid = element.innerText.split("\n").some((line) => line.length > 25 && CONSENT.test(line));
  return (isSaid || CONSENT.test(`${element.id} ${element.className}`)) && buttonsOf(element).length > 0;
}

function buttonsOf(banner) {
  return [...banner.querySelectorAll("button, [role=button], input[type=button], a[href='#'], a:not([href])")];
}

function answerOf(banner) {
  const buttons = buttonsOf(banner);
  const saying = (words) => buttons.find((one) => words.test(`${one.innerText} ${one.id} ${one.className}`));
  return saying(/reject|decline|necessary|essential/i) ?? saying(/accept|agree|allow|\bok\b/i) ?? buttons[0];
}

/** Gives the page as HTML, with open shadow roots and frames in their places; or null if it is too long. */
function serialise(isFrame, mostCharacters) {
  const inert = document.implementation.createHTMLDocument();
  const copy = (node, parent) => {
    if (node.nodeType === Node.TEXT_NODE) return parent.append(node.data);
    if (node.nodeType !== Node.ELEMENT_NODE || DROPPED.has(node.localName)) return;
    if (node.localName === "meta" && (node.hasAttribute("charset") || node.hasAttribute("http-equiv"))) return;
    if (node.localName === "slot" && node.assignedNodes) {
      const assigned = node.assignedNodes();
      for (const child of assigned.length ? assigned : node.childNodes) copy(child, parent);
      return;
    }
    if (node.frameHtml) {
      const frame = parent.appendChild(inert.createElement("div"));
      frame.dataset.frame = node.src;
      frame.append(...new DOMParser().parseFromString(node.frameHtml, "text/html").body.childNodes);
      return;
    }
    const twin = parent.appendChild(inert.importNode(node, false));
    for (const name of isFrame ? ["href", "src"] : []) {
      if (twin.hasAttribute(name) && typeof node[name] === "string") twin.setAttribute(name, node[name]);
    }
    for (const child of (node.shadowRoot ?? node).childNodes) copy(child, twin);
  };
  const holder = inert.createElement("div");
  copy(document.documentElement, holder);
  const base = inert.createElement("base");
  base.href = document.baseURI.split("#")[0];
  holder.querySelector("head")?.prepend(base);
  const html = `<!doctype html>${holder.innerHTML}`;
  return html.length <= mostCharacters ? html.toWellFormed() : null;
}

/** Gives the links to routes, such as `#/fees` and `#!fees`. */
function routes() {
  const found = new Set();
  for (const link of everything(document)) {
    if (link.localName !== "a" || !/^#[!/]/.test(link.hash ?? "") || link.href.length > 8000) continue;
    // Routers name a place within a page as `#/fees?id=boats` or `#/fees#boats`.
    const [page, route] = link.href.split("#");
    found.add(`${page}#${route.replace(/\?id=([^&]*)$/, (all, id) => (document.getElementById(id) ? "" : all))}`);
  }
  return [...found].slice(0, 10000);
}
