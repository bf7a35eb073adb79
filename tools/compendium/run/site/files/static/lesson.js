// One button opens or closes all folded code, and a link to a claim opens the details that hold it.
function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  if (/^(claim|rows)-/.test(target?.id)) target.scrollIntoView({ block: "center" });
}

addEventListener("hashchange", reveal);
addEventListener("load", async () => {
  const button = document.getElementById("show-all");
  button?.addEventListener("click", () => {
    const open = button.textContent.startsWith("Show");
    for (const fold of document.querySelectorAll("details.hide")) fold.open = open;
    button.textContent = open ? "Fold the code" : "Show all code";
  });
  await window.MathJax?.startup?.promise; // equations change the page's height
  reveal();
});
