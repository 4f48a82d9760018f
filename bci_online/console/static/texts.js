// Puts the participant's page into their language. A text with no translation stays English.
import translation from "./translation.js"; // which the service makes

// The console shares some scripts with that page.
const { language, texts } = location.pathname.endsWith("/participant.html") ? translation : { language: "en", texts: {} };
const TEXTS = new Map(Object.entries(texts)), MOST_REMEMBERED = 500;
const escaped = (words) => words.replace(/[.*+?^$()|[\]\\]/g, "\\$&");
// The most exact comes first.
const PATTERNS = [...TEXTS.keys()].filter((key) => key.includes("{}")).sort((a, b) => b.length - a.length)
  .map((key) => [new RegExp(`^${key.split("{}").map(escaped).join("(.*?)")}$`), TEXTS.get(key)]);
const remembered = new Map();

const filled = (words, values) => words.replace(/\{(\d)\}/g, (_, n) => values[n - 1]);

// As a tag, for the page's own texts. Each value counts as {} in the English text.
export function t(parts, ...values) {
  const words = TEXTS.get(parts.join("{}"));
  return words ? filled(words, values) : String.raw({ raw: parts }, ...values);
}

// For what the service has worded, such as a reason or a key's name. Never for what the person writes.
export function translated(english) {
  if (!english || !TEXTS.size) return english;
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  if (!remembered.has(english)) remembered.set(english, lookUp(english.replace(/\s+/g, " ")) ?? english);
  return remembered.get(english);
}

function lookUp(english) {
  if (TEXTS.has(english)) return TEXTS.get(english);
  for (const [pattern, words] of PATTERNS) {
    const found = english.match(pattern);
    if (found) return filled(words, found.slice(1).map(translated));
  }
}

export function translatePage() {
  document.documentElement.lang = language;
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) walker.currentNode.data = walker.currentNode.data.replace(/\S(.*\S)?/s, (words) => translated(words));
  for (const element of document.querySelectorAll("[aria-label]")) element.ariaLabel = translated(element.ariaLabel);
}
