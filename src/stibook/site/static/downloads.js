// On a page opened from disk, a browser ignores `download`, and may not fetch a file. It may load
// a script, so a click loads one that holds a packed copy and hands it to `savePacked`.
"use strict";

window.savePacked = async (name, base64) => {
  const packed = Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const href = URL.createObjectURL(await new Response(stream).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
};

document.addEventListener("click", (event) => {
  const address = event.target.closest("a")?.href;
  // By its address, so that the theme's own button for the notebook is served too.
  const link = [...document.querySelectorAll("a[data-packed]")].find((a) => a.href === address);
  if (!link || location.protocol !== "file:") return;
  event.preventDefault();
  const script = Object.assign(document.createElement("script"), { src: link.dataset.packed });
  script.onerror = () => location.assign(address); // no copy: show the file itself
  document.head.append(script);
});
