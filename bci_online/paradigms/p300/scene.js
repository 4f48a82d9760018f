// A matrix whose rows and columns flash.
import { CHOSEN, CUE, GREY, WHITE, outline, write } from "./pen.js";

const FLASH_SECONDS = 0.1;

export function draw({ pen, width, height }, { settings }, { cue, decision, text }) {
  const grid = settings.symbols.map((row) => [...row]);
  const cell = Math.min(width / Math.max(...grid.map((row) => row.length)), height * 0.82 / grid.length);
  const flash = cue?.mark && cue.at - cue.markAt < FLASH_SECONDS - 0.004 ? cue.mark : null;
  const cued = cue && cue.at < 0.5 ? cue.target : null;
  grid.forEach((row, r) => row.forEach((symbol, c) => {
    const x = width / 2 + cell * 1.25 * (c - (row.length - 1) / 2), y = height * 0.12 + cell * (r + 0.5);
    const lit = flash === `row/${r + 1}` || flash === `col/${c + 1}`;
    write(pen, symbol, x, y, cell * (lit ? 0.68 : 0.5), lit ? WHITE : symbol === cued ? CUE : GREY, cell);
    if (symbol === cued) outline(pen, x, y, cell * 0.45, CUE, [16, 10]);
    else if (symbol === decision?.label) outline(pen, x, y, cell * 0.45, CHOSEN);
  }));
  return cue?.target ? `Count the flashes of ${cue.target}` : text ? `${text.slice(-40)}▏` : "";
}
