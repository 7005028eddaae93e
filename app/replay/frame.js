// Runs first in a framed page, and tells the page around it where the reader is going.
(() => {
  if (parent === window) return;
  const tell = (event, to) => parent.postMessage({ event, address: to.pathname + to.search + to.hash }, "*");
  tell("shown", location);

  // The page around ours is Perdure's unless ours is a frame of another archived page.
  const ancestors = location.ancestorOrigins;
  if (ancestors ? ancestors[0] !== "null" : parent === top) {
    addEventListener("click", (click) => {
      const link = click.target.closest?.("a[href], area[href]");
      if (!link?.pathname?.startsWith("/replay/") || click.defaultPrevented) return;
      const samePage = link.pathname === location.pathname && link.search === location.search;
      if (samePage || !["", "_self"].includes(link.target) || click.ctrlKey || click.metaKey) return;
      click.preventDefault();
      tell("follow", link);
    });
  }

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
