// R₀, R_0 and R0 are one word, and 2,299,985 is 2299985. conf.py folds the index of the search in the same way.
function folded(text) {
  return text.normalize("NFKC").replace(/_\{?(?=\d)/g, "").replace(/(?<=\d),(?=\d{3})/g, "").replaceAll("−", "-");
}

// Sphinx's search calls this in place of its own, which would cut 0.942 into two numbers and drop both.
var splitQuery = (query) => folded(query).match(/\d+\.\d+|[\p{Letter}\p{Number}_]+/gu) ?? [];
