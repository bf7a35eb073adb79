// R₀, R_0 and R0 are one word, and 2,299,985 is 2299985. conf.py folds the index of the search in the same way.
function folded(text) {
  return text.normalize("NFKC").replace(/_\{?(?=\d)/g, "").replace(/(?<=\d),(?=\d{3})/g, "").replaceAll("−", "-");
}

// "Equation 24", "eq. (24)" and "eq 24" are the one word eq24. Likewise figure5 and table2.
const ITEM = /\b(?:(eq)(?:uation|n)?|(fig)(?:ure)?|(table))s?\.?\s*\(?(\d+(?:\.\d+)?)\)?/gi;
const asItem = (_, eq, figure, table, number) => `${eq ? "eq" : figure ? "figure" : "table"}${number}`;
const isItem = (word) => /^(eq|figure|table)\d/.test(word);

// 0.942 is one word. Sphinx drops a word of digits alone, so 1635 becomes n1635.
function wordsOf(text) {
  const words = text.match(/(?:eq)?\d+\.\d+|[\p{Letter}\p{Number}_]+/gu) ?? [];
  return words.map((word) => word.replace(/^\d+$/, "n$&"));
}

// Sphinx's search calls this in place of its own.
var splitQuery = (query) => wordsOf(folded(query).replace(ITEM, asItem));
