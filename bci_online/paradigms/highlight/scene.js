// A frame that moves from row to row, and then from key to key. No key changes its own brightness by much.
import { drawKeyboard } from "./keyboard.js";
import { CUE, GREY, HELD_UP, WHITE, write, writeWrapped } from "./pen.js";
import { t } from "./texts.js";

const PROMPTS = { asleep: [t`Press to begin`, GREY], wait: [t`Wait…`, GREY], now: [t`Press now`, CUE] };

function frame({ pen, height }, keys, colour, dash = []) {
  const line = Math.max(3, height / 130), edge = (pick, side) => pick(...keys.map(side));
  const left = edge(Math.min, (key) => key.x - key.width / 2) - line, top = edge(Math.min, (key) => key.y - key.height / 2) - line;
  const right = edge(Math.max, (key) => key.x + key.width / 2) + line, bottom = edge(Math.max, (key) => key.y + key.height / 2) + line;
  Object.assign(pen, { strokeStyle: colour, fillStyle: `${colour}28`, lineWidth: line });
  pen.fillRect(left, top, right - left, bottom - top);
  pen.setLineDash(dash.map((length) => length * line));
  pen.strokeRect(left, top, right - left, bottom - top);
  pen.setLineDash([]);
  return { x: left / 2, y: (top + bottom) / 2, room: left };
}

function prompt({ pen, width, height }, [words, colour]) {
  const radius = Math.min(width, height) / 7, x = width / 2, y = height / 2;
  Object.assign(pen, { fillStyle: "#10171e", strokeStyle: colour, lineWidth: radius / (colour === CUE ? 5 : 20) });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  writeWrapped(pen, words, x, y, { width: 1.4 * radius, height: 1.2 * radius }, radius / 3, colour === CUE ? WHITE : "#98a4b0");
}

export function draw(canvas, scene, now) {
  const [, role, numbers] = now.cue?.mark?.split("/") ?? [], indices = numbers ? numbers.split(",").map(Number) : [], lit = [];
  const collect = (key) => {
    if (indices.includes(key.index)) lit.push(key);
    return null;
  };
  const line = drawKeyboard(canvas, scene, now, collect, { isCued: false });
  if (role in PROMPTS) prompt(canvas, PROMPTS[role]);
  else if (lit.length && role !== "back") frame(canvas, lit, CUE);
  else if (lit.length) {
    const { x, y, room } = frame(canvas, lit, HELD_UP, [3, 2]);
    write(canvas.pen, "↩", room - Math.min(x, canvas.height / 24), y, canvas.height / 16, HELD_UP, room * 0.8);
  }
  return line;
}
