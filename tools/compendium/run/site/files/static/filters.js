// Shows the claims that match every choice of the form above the table. The choices are kept in the address.
const form = document.querySelector("form.filters");
const fields = [...form.querySelectorAll("select, input")];
const rows = [...document.querySelectorAll("table.stacking tbody tr")];

function matches(row, field) {
  if (field.type === "search") {
    const text = folded([...row.cells].map((cell) => cell.textContent).join(" ")).toLowerCase();
    const items = row.querySelector("[data-items]").dataset.items.split(" ");
    const words = folded(field.value).replace(ITEM, asItem).toLowerCase().split(/\s+/);
    return words.every((word) => (isItem(word) ? items.includes(word) : text.includes(word)));
  }
  return !field.value || row.querySelector(`[data-label="${field.name}"]`).textContent === field.value;
}

function filter() {
  const chosen = fields.filter((field) => field.value).map((field) => [field.name, field.value]);
  history.replaceState(null, "", chosen.length ? `?${new URLSearchParams(chosen)}` : location.pathname);
  for (const row of rows) row.hidden = !fields.every((field) => matches(row, field));
  form.querySelector("output").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} claims`;
}

for (const field of fields) field.value = new URLSearchParams(location.search).get(field.name) ?? "";
form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("DOMContentLoaded", filter); // by then, folding.js has loaded
