// Enlarges a figure on a tap, or on Enter or Space. A second tap, or Escape, closes it.
"use strict";

(() => {
  const dialog = Object.assign(document.createElement("dialog"), { className: "enlarged" });
  const close = Object.assign(document.createElement("button"), { textContent: "Close" });
  const large = document.createElement("img");
  dialog.setAttribute("aria-label", "Enlarged figure");
  dialog.append(close, large);
  dialog.addEventListener("click", () => dialog.close());

  // `across` says where the figure was tapped, from 0 at its left to 1 at its right.
  function enlarge(image, across) {
    Object.assign(large, { src: image.src, alt: image.alt });
    large.style.setProperty("--shape", image.naturalWidth / image.naturalHeight);
    large.style.aspectRatio = `${image.naturalWidth} / ${image.naturalHeight}`;
    document.body.append(dialog);
    dialog.showModal();
    dialog.scrollTo(across * dialog.scrollWidth - dialog.clientWidth / 2, 0);
  }

  for (const image of document.querySelectorAll("article img:not(a img)")) {
    Object.assign(image, { tabIndex: 0, title: "Enlarge the figure" });
    image.setAttribute("role", "button");
    image.setAttribute("aria-haspopup", "dialog");
    image.addEventListener("click", (event) => enlarge(image, event.offsetX / image.width));
    image.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      enlarge(image, 0);
    });
  }
})();
