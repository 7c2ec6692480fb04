// On a page opened from disk, a browser shows a linked file and ignores `download`.
// So the link carries a packed copy, which is saved in its place.
document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[data-gzip]");
  if (!link || location.protocol !== "file:") return;
  event.preventDefault();
  const packed = Uint8Array.from(atob(link.dataset.gzip), (c) => c.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const copy = document.createElement("a");
  copy.href = URL.createObjectURL(await new Response(stream).blob());
  copy.download = link.download;
  copy.click();
});
