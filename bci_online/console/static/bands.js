// Words have fixed bands above and below the stimuli, so that no message ever moves a key or covers one.
import { $ } from "./dom.js";

const SCALES = [1, 0.9, 0.8, 0.7, 0.6, 0.5];
const fitted = new Map();

// Makes a band's letters smaller until all of them show.
export function fit(id) {
  const band = $(id), content = [innerWidth, innerHeight, document.body.dataset.page, band.textContent].join();
  if (fitted.get(id) === content) return;
  fitted.set(id, content);
  for (const scale of SCALES) {
    band.style.setProperty("--fit", scale);
    if (band.scrollHeight <= band.clientHeight && band.scrollWidth <= band.clientWidth) return;
  }
}

export function newest(words, most) {
  const letters = [...words];
  return letters.length > most ? `…${letters.slice(-most).join("")}` : words;
}
