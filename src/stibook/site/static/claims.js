// Opens the fold that a link leads into, and adds the scoreboard's filters.
"use strict";

(() => {
  function reveal() {
    const target = document.getElementById(location.hash.slice(1));
    for (let node = target; node; node = node.parentElement) {
      if (node.matches("details")) node.open = true;
    }
    // An explorer stands in for the figure that follows it.
    const shown = target?.matches("img") && !target.offsetWidth ? target.parentElement : target;
    shown?.scrollIntoView({ behavior: "instant" });
  }

  addEventListener("hashchange", reveal);
  // Following the same link twice changes no address, and typesetting moves everything down.
  addEventListener("click", (event) => {
    if (event.target.closest("a")?.href === location.href) reveal();
  });
  addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(reveal));
  reveal();

  const papers = [...document.querySelectorAll("[data-paper]")];
  if (!papers.length) return;

  // "R0" should find R₀, whether that is still LaTeX or already typeset.
  const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/[\\(){}_,]/g, "");
  const claims = papers.flatMap((paper) =>
    [...paper.querySelectorAll("tbody tr")].map((row) => ({
      row,
      paper: paper.dataset.paper,
      verdict: row.querySelector("[data-verdict]").dataset.verdict,
      consequence: row.querySelector("[data-consequence]")?.dataset.consequence,
      text: plain(`${paper.dataset.authors} ${row.textContent}`),
    })),
  );

  const form = document.createElement("form");
  form.className = "claim-filters";
  form.setAttribute("aria-label", "Filter the claims");

  function control(tag, name, caption) {
    const element = Object.assign(document.createElement(tag), { name, id: `filter-${name}` });
    const label = Object.assign(document.createElement("label"), { htmlFor: element.id });
    label.append(caption);
    form.appendChild(document.createElement("div")).append(label, element);
    return element;
  }

  function menu(name, caption, choices) {
    const select = control("select", name, caption);
    select.append(new Option("all", ""), ...choices);
    return select;
  }

  const options = (values) => values.map((value) => new Option(value, value));
  const menus = [
    menu("paper", "Paper", papers.map(({ dataset }) => new Option(dataset.authors, dataset.paper))),
    menu("verdict", "Verdict", options(["reproduced", "corrected", "not reproduced", "undetermined"])),
    menu("consequence", "Consequence", options(["conclusion", "number", "misprint", "rounding"])),
  ];
  const search = Object.assign(control("input", "text", "Text"), { type: "search" });
  const count = form.appendChild(document.createElement("output"));

  function filter() {
    const words = plain(search.value).split(/\s+/);
    for (const claim of claims) {
      const chosen = menus.every(({ name, value }) => !value || claim[name] === value);
      claim.row.hidden = !(chosen && words.every((word) => claim.text.includes(word)));
    }
    for (const paper of papers) paper.hidden = !paper.querySelector("tbody tr:not([hidden])");
    count.value = `${claims.filter(({ row }) => !row.hidden).length} of ${claims.length} claims`;
  }

  form.addEventListener("input", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  papers[0].before(form);
  filter();
})();
