// Runs before a page's own scripts, and lets the crawler ask whether the page is still at work.
(() => {
  const QUIET_MS = 400;
  const LONGEST_TIMER_MS = 3000;
  const { setTimeout, clearTimeout } = window;
  const now = performance.now.bind(performance);
  const timers = new Set();
  let depth = 0;
  let changedAt = now();

  window.setTimeout = (callback, delay, ...rest) => {
    if (typeof callback !== "function") return setTimeout(callback, delay, ...rest);
    const own = depth + 1;
    const id = setTimeout(() => {
      timers.delete(id);
      depth = own;
      try {
        callback.apply(window, rest);
      } finally {
        depth = 0;
      }
    }, delay);
    // A timer that keeps setting itself is a clock, and never ends.
    if (own <= 2 && !(delay > LONGEST_TIMER_MS)) timers.add(id);
    return id;
  };
  window.clearTimeout = window.clearInterval = (id) => {
    timers.delete(id);
    clearTimeout(id);
  };
  window.open = () => null;
  window.print = () => {};
  // Interception does not see these.
  for (const name of ["RTCPeerConnection", "webkitRTCPeerConnection", "WebTransport"]) delete window[name];

  const watched = { childList: true, characterData: true, subtree: true };
  new MutationObserver(() => (changedAt = now())).observe(document, watched);
  Object.defineProperty(window, Symbol.for("perdure.isBusy"), {
    value: () => document.readyState !== "complete" || timers.size > 0 || now() - changedAt < QUIET_MS,
  });
})();
