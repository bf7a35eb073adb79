// One button opens or closes all folded code, and a link opens the details that hold its target.
function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  const block = /^(claim|rows)-/.test(target?.id) ? "center" : "start";
  target?.scrollIntoView({ block, behavior: "instant" });
}

// Equations, pictures and sliders change the page's height as they arrive, so the target is held until the reader acts.
const settling = new ResizeObserver(reveal);
for (const act of ["wheel", "touchstart", "keydown", "pointerdown"]) addEventListener(act, () => settling.disconnect());
addEventListener("hashchange", reveal);

addEventListener("DOMContentLoaded", () => {
  settling.observe(document.querySelector("article"));
  const button = document.getElementById("show-all");
  button?.addEventListener("click", () => {
    const open = button.textContent.startsWith("Show");
    for (const fold of document.querySelectorAll("details.hide")) fold.open = open;
    button.textContent = open ? "Fold the code" : "Show all code";
  });
});
