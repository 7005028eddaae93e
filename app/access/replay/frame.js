// Runs first in a framed page, and tells the page around it where the reader is going.
(() => {
  if (parent === window) return;
  const outer = parent;
  const here = ({ pathname, search, hash }) => pathname + search + hash;
  outer.postMessage({ event: "shown", address: here(location) }, "*");

  // The page around ours is Perdure's unless ours is a frame of another archived page.
  const ancestors = location.ancestorOrigins;
  const isOutermost = ancestors ? ancestors[0] !== "null" : parent === top;

  // A sandboxed page may steer only its own frames, so a link goes up until a page has its target.
  function follow(address, target) {
    const named = [...document.querySelectorAll("frame, iframe")].find(({ name }) => name && name === target);
    if (named) named.src = address;
    else if (!isOutermost && ["", "_self"].includes(target.toLowerCase())) location.assign(address);
    else outer.postMessage({ event: "follow", address, target: /^_parent$/i.test(target) ? "" : target }, "*");
  }

  addEventListener("message", (message) => {
    const { source, data, ports } = message;
    const isFromFrame = Array.from({ length: window.length }, (_, n) => window[n]).includes(source);
    if (source === outer && data === "perdure-ask") ports[0].postMessage("");
    else if (isFromFrame && data?.event === "follow" && /^\/replay\//.test(data.address)) follow(data.address, data.target);
    else return;
    message.stopImmediatePropagation();
  });

  addEventListener("click", (click) => {
    const link = click.target.closest?.("a[href], area[href]");
    if (!link?.pathname?.startsWith("/replay/") || click.defaultPrevented) return;
    const aimed = link.hasAttribute("target") ? link : document.querySelector("base[target]");
    const target = aimed?.dataset.perdureTarget ?? aimed?.target ?? "";
    const samePage = link.pathname === location.pathname && link.search === location.search;
    if (samePage && (!aimed || aimed.target === "_self")) return;
    click.preventDefault();
    follow(here(link), target);
  });

  // Without an origin these throw, which would stop many a script at its first line.
  const define = (owner, name, get) => Object.defineProperty(owner, name, { get, set() {}, configurable: true });
  define(document, "cookie", () => "");
  for (const name of ["localStorage", "sessionStorage"]) {
    const items = new Map();
    const storage = {
      getItem: (key) => items.get(String(key)) ?? null,
      setItem: (key, value) => void items.set(String(key), String(value)),
      removeItem: (key) => void items.delete(String(key)),
      clear: () => items.clear(),
    };
    define(window, name, () => storage);
  }
})();
