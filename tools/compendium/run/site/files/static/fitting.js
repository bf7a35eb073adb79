// Nothing is cut off unseen: a wide equation shrinks a little, what is still too wide says so, and a picture opens larger.
const LEAST_EQUATION = 0.75;

function shrink(equation) {
  equation.style.fontSize = "";
  const share = equation.clientWidth / equation.scrollWidth;
  if (share < 1) equation.style.fontSize = `${Math.max(0.98 * share, LEAST_EQUATION)}em`;
}

function fit() {
  for (const cue of document.querySelectorAll(".scroll-cue")) cue.remove();
  document.querySelectorAll("article div.math").forEach(shrink);
  const isCut = (box) => box.scrollWidth > box.clientWidth + 1 && getComputedStyle(box).overflowX === "auto";
  for (const box of [...document.querySelectorAll("article :is(div, pre, mjx-container)")].filter(isCut)) {
    const cue = Object.assign(document.createElement("div"), { className: "scroll-cue" });
    cue.textContent = "Scroll sideways for the rest →";
    box.before(cue);
  }
}

addEventListener("load", async () => {
  for (const picture of document.querySelectorAll("article img:not(a img)")) {
    const link = Object.assign(document.createElement("a"), { href: picture.src, title: "Open at full size" });
    picture.replaceWith(link);
    link.append(picture);
  }
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  let waiting;
  const soon = () => {
    clearTimeout(waiting);
    waiting = setTimeout(fit, 50);
  };
  addEventListener("resize", soon);
  document.addEventListener("toggle", soon, true);
  fit();
});
