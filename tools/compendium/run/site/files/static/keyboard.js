// The theme opens its two side panels by labels, which a keyboard cannot reach.
addEventListener("DOMContentLoaded", () => {
  const panels = { __toc: ["On this page", ".toc-drawer a"], __navigation: ["All pages", ".sidebar-drawer a"] };
  for (const label of document.querySelectorAll("label.toc-overlay-icon, label.nav-overlay-icon")) {
    const [ariaLabel, links] = panels[label.htmlFor];
    Object.assign(label, { tabIndex: 0, role: "button", ariaLabel });
    label.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      label.control.checked = true;
      [...document.querySelectorAll(links)].find((link) => link.checkVisibility())?.focus();
    });
  }
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") for (const id in panels) document.getElementById(id).checked = false;
  });
  addEventListener("hashchange", () => (document.getElementById("__toc").checked = false));
});
