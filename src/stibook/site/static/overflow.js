// Marks the sides on which an equation, table or block of code is cut. reading.css draws the cue.
"use strict";

(() => {
  const BOXES = "pre, .pst-scrollable-table-container, .output, span.math, div.math mjx-container";
  const SLACK = 2; // pixels, of rounding

  function mark(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    if (hidden <= SLACK) return box.removeAttribute("data-cut");
    const sides = [box.scrollLeft > SLACK && "left", box.scrollLeft < hidden - SLACK && "right"];
    box.dataset.cut = sides.filter(Boolean).join(" ");
    box.tabIndex = 0; // so that the arrow keys can scroll it
  }

  const boxes = () => [...document.querySelectorAll(`article :is(${BOXES})`)];

  // Measure all and then mark a few, because each mark makes the browser lay the page out again.
  function markAll() {
    const isCut = (box) => box.scrollWidth - box.clientWidth > SLACK;
    boxes().filter((box) => isCut(box) || box.hasAttribute("data-cut")).forEach(mark);
  }

  const article = document.querySelector("article");
  if (!article) return;
  article.addEventListener("scroll", ({ target }) => target.matches("[data-cut]") && mark(target), true);
  article.addEventListener("toggle", markAll, true); // a fold has opened
  new ResizeObserver(() => requestAnimationFrame(markAll)).observe(article);
  addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(markAll));
})();
