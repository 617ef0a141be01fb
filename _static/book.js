// Browsers do not let JupyterLite start from a file on the disk, so say what to do instead of opening a blank page.
document.addEventListener("click", (event) => {
  if (location.protocol !== "file:" || !event.target.closest(".notebook-links .launch")) return;
  event.preventDefault();
  alert(
    "Running a chapter needs the book on a web server. In the repository, run\n\n" +
      "    make serve\n\nor\n\n    python -m http.server --directory _build/html\n\nand open http://localhost:8000.",
  );
});

// Sphinx cuts a search result's snippet from the page's text, where formulas are still TeX and widgets hold their data.
addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const letters = { alpha: "α", beta: "β", gamma: "γ", delta: "δ", varepsilon: "ε", theta: "θ", lambda: "λ", rho: "ρ", tau: "τ" };
  const plain = (tex) => {
    const spelt = tex.trim().slice(2, -2).replace(/\\([a-z]+)/g, (command, name) => letters[name] ?? command);
    return /[\\{^_]/.test(spelt) ? "[formula]" : spelt;
  };
  const htmlToText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    for (const each of page.querySelectorAll(".cell, .notebook-links, .eqno, summary, .onlyprint")) each.remove();
    for (const each of page.querySelectorAll(".math")) each.textContent = plain(each.textContent);
    return htmlToText(page.documentElement.outerHTML, anchor);
  };
});

// A box that cuts off a table shows that there is more, and takes the focus so that the arrow keys scroll it.
addEventListener("DOMContentLoaded", () => {
  const FOCUSABLE = { tabindex: "0", role: "group", "aria-label": "A table that scrolls sideways" };
  const boxesAround = ({ parentElement: box }) => (box.matches("article") ? [] : [box, ...boxesAround(box)]);

  function mark(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    const scrolls = hidden > 1 && ["auto", "scroll"].includes(getComputedStyle(box).overflowX);
    if (!scrolls && !box.matches(".scrolls-sideways")) return;
    box.classList.toggle("scrolls-sideways", scrolls);
    box.classList.toggle("more-left", scrolls && box.scrollLeft > 1);
    box.classList.toggle("more-right", scrolls && box.scrollLeft < hidden - 1);
    for (const [name, value] of Object.entries(FOCUSABLE)) scrolls ? box.setAttribute(name, value) : box.removeAttribute(name);
    box.onscroll = () => mark(box);
  }

  // Widths change as the phone turns, as the maths is set, and as a solution unfolds.
  for (const table of document.querySelectorAll("article table")) {
    const boxes = boxesAround(table);
    const observer = new ResizeObserver(() => boxes.forEach(mark));
    for (const each of [table, ...boxes]) observer.observe(each);
  }
});
