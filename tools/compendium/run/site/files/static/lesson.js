// One button opens or closes all folded code. A link or a search opens the folds that hold its target, and a reload keeps the place.
const PLACE = `place:${location.pathname}`;
const all = (selector) => [...document.querySelectorAll(`article :is(${selector})`)];
let hold = () => {};

function reveal(target, block) {
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  hold = () => target?.scrollIntoView({ block, behavior: "instant" });
  hold();
}

function revealLinked() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  reveal(target, /^(claim|rows)-/.test(target?.id) ? "center" : "start");
}

// The place is a passage and its height on the screen, since the page's own height is not yet settled after a reload.
addEventListener("pagehide", () => {
  const tops = all(PASSAGES).map((each) => (each.checkVisibility() ? each.getBoundingClientRect().top : -1));
  const passage = tops.findIndex((top) => top >= 0);
  const open = all("details").map((fold) => fold.open);
  sessionStorage.setItem(PLACE, JSON.stringify({ passage, top: tops[passage], open }));
});

function returnTo({ passage, top, open }) {
  all("details").forEach((fold, k) => (fold.open = open[k]));
  const target = all(PASSAGES)[passage];
  hold = () => target && scrollBy({ top: target.getBoundingClientRect().top - top, behavior: "instant" });
}

// Equations, pictures and sliders change the page's height as they arrive, so the target is held until the reader acts.
const settling = new ResizeObserver(() => hold());
for (const act of ["wheel", "touchstart", "keydown", "pointerdown"]) addEventListener(act, () => settling.disconnect());
addEventListener("hashchange", revealLinked);

addEventListener("DOMContentLoaded", () => {
  const [place, query] = [sessionStorage.getItem(PLACE), new URLSearchParams(location.search).get("find")];
  if (place && performance.getEntriesByType("navigation")[0].type !== "navigate") {
    returnTo(JSON.parse(place));
  } else if (query && !location.hash) {
    const passage = bestPassage(document, query);
    passage?.classList.add("found");
    reveal(passage, "center");
  } else {
    revealLinked();
  }
  settling.observe(document.querySelector("article"));

  const button = document.getElementById("show-all");
  button?.addEventListener("click", () => {
    const open = button.textContent.startsWith("Show");
    for (const fold of document.querySelectorAll("details.hide")) fold.open = open;
    button.textContent = open ? "Fold the code" : "Show all code";
  });
});
