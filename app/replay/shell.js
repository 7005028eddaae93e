// Runs in Perdure's own page around the frame. It keeps the address bar and the banner true to what the
// frame shows. Archived scripts can send these messages too, so they can only name another replay address.
const template = document.querySelector("template");
const frame = template.content.querySelector("iframe");
const placeOf = (address) => /^\/replay\/[^/]+\/(\d{14}\/https?:\/\/.*)$/s.exec(address)?.[1];
const framed = new URL(frame.dataset.src, location);

addEventListener("message", ({ source, data }) => {
  const place = source === frame.contentWindow && placeOf(data?.address);
  if (!place) return;
  const next = new URL(frame.dataset.door + place, location);
  if (!next.pathname.startsWith(frame.dataset.door)) return;
  if (data.event === "follow") {
    if (navigator.userActivation?.isActive !== false) location.assign(next);
  } else if (place.split("#")[0] !== placeOf(framed.pathname + framed.search)) {
    location.replace(next);
  }
});
// On Back, Chromium starts reloading a frame that is written in the page, and may then leave it blank for good.
// It leaves one that a script adds alone. Measuring it first tells Chromium that it is displayed.
template.replaceWith(frame);
frame.getBoundingClientRect();
frame.contentWindow.location.replace(framed + location.hash);
