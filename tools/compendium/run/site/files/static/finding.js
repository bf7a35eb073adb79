// A hit of the search shows the passage that matches, and its link leads there.
const PASSAGES = "p, li, tr, summary, caption, pre, dt, h1, h2, h3, h4, h5, .verdicts details > div > div, div.math";

// An item's row in the index comes first. Otherwise it is the first passage with the most words, and prose before code.
function bestPassage(page, query) {
  const wanted = splitQuery(query.toLowerCase());
  const row = wanted.filter(isItem).map((word) => page.getElementById(`item-${word}`)).find(Boolean);
  if (row) return row.closest("tr");
  let [best, most] = [null, 0];
  for (const passage of page.querySelectorAll(`article :is(${PASSAGES})`)) {
    const text = textOf(passage).toLowerCase();
    const words = [...wordsOf(folded(text)), ...splitQuery(text)];
    const merit = (word) => (words.includes(word) ? 1 : words.some((each) => each.includes(word.slice(0, -1))) / 4);
    const score = wanted.reduce((sum, word) => sum + merit(word), 0) * (passage.matches("pre") ? 0.9 : 1);
    if (score > most) [best, most] = [passage, score];
  }
  return best;
}

const textOf = (passage) => [...(passage.cells ?? [passage])].map((part) => part.textContent).join(" · ");

addEventListener("DOMContentLoaded", () => {
  const [results, query] = [document.getElementById("search-results"), new URLSearchParams(location.search).get("q")];
  if (!results || !query) return;
  Search.makeSearchSummary = (markup) => {
    const passage = bestPassage(new DOMParser().parseFromString(markup, "text/html"), query);
    const text = passage ? textOf(passage).replace(/\s+/g, " ") : "";
    const start = Math.max(text.toLowerCase().indexOf(query.toLowerCase()) - 120, 0);
    const textContent = `${start ? "…" : ""}${text.slice(start, start + 280)}${text.length > start + 280 ? "…" : ""}`;
    return Object.assign(document.createElement("p"), { className: "context", textContent });
  };
  new MutationObserver(() => {
    for (const link of results.querySelectorAll("li > a:not([href*='#'], [href*='?'])")) {
      link.search = new URLSearchParams({ find: query });
    }
  }).observe(results, { childList: true, subtree: true });
});
