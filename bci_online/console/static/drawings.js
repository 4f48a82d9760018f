// The console's canvases: the traces, the head map, the chair on its map, and the hand.

import { surface } from "./dom.js";
import { LIGHT, drawFromAbove, drawFromChair, isHeldUp } from "./map.js";

const INK = "#17212b", BLUE = "#1259b3", RED = "#bf1722", LINE = "#d9dfe5", SOFT = "#566573";
let history = [];

function stroke(pen, colour, width, points) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round" });
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

export function drawTraces(canvas, signal) {
  const { pen, width, height } = surface(canvas);
  history = (signal?.points ?? []).map((points, i) => [...(history[i] ?? []), ...points].slice(-signal.length));
  for (let second = 0; second <= 6; second++) stroke(pen, "#eef1f4", 1, [[width * second / 6, 0], [width * second / 6, height]]);
  const lane = height / history.length;
  history.forEach((points, i) => {
    const colour = { good: BLUE, other: SOFT }[signal.channels[i].quality] ?? RED;
    const x = (j) => width * (1 - (points.length - j) / signal.length);
    stroke(pen, colour, 1, points.map((value, j) => [x(j), lane * (i + 0.5 - value / 100)]));
  });
}

const trails = new WeakMap();
const METRE = 42;

function drawChair(canvas, { x, y, heading }) {
  const { pen, width, height } = surface(canvas);
  const trail = trails.get(canvas) ?? [];
  if (trail.at(-1)?.[0] !== x || trail.at(-1)?.[1] !== y) trails.set(canvas, [...trail.slice(-1500), [x, y]]);
  // The map follows the chair.
  const place = ([east, north]) => [width / 2 + (east - x) * METRE, height / 2 - (north - y) * METRE];
  for (let k = -12; k <= 12; k++) {
    const [across, down] = place([Math.round(x) + k, Math.round(y) + k]);
    stroke(pen, LINE, 1, [[across, 0], [across, height]]);
    stroke(pen, LINE, 1, [[0, down], [width, down]]);
  }
  stroke(pen, "#8fb2e0", 4, [...trail, [x, y]].map(place));
  Object.assign(pen, { fillStyle: SOFT, font: "12px system-ui" });
  pen.fillText(`x ${x.toFixed(1)} m   y ${y.toFixed(1)} m   (1 m squares)`, 8, height - 8);
  pen.translate(width / 2, height / 2);
  pen.rotate(-heading);
  for (const side of [-15, 15]) stroke(pen, INK, 6, [[-14, side], [6, side]]);
  pen.fillStyle = BLUE;
  pen.beginPath();
  pen.roundRect(-15, -11, 32, 22, 5);
  pen.fill();
  stroke(pen, "#fff", 3, [[0, -6], [8, 0], [0, 6]]);
}

// Seen from the side: the fingers of its shape curl towards the thumb. The nearest is the index finger.
function drawHand(canvas, { grip, shape }) {
  const { pen, width, height } = surface(canvas);
  Object.assign(pen, { fillStyle: SOFT, font: "12px system-ui" });
  pen.fillText(`${shape === "close" ? "grip" : shape ?? "grip"} ${Math.round(100 * grip)}%`, 8, height - 8);
  pen.translate(width / 2 - 15, height / 2);
  function digit([x, y], angle, bend, lengths, colour) {
    const joints = [[x, y]];
    for (const length of lengths) joints.push([x += length * Math.cos(angle += bend), y += length * Math.sin(angle)]);
    stroke(pen, "#f6f8fa", 22, joints);
    stroke(pen, colour, 18, joints);
  }
  ["#b9cfec", "#8fb2e0", "#5287cc", BLUE].forEach((colour, i) => {
    const curl = shape === (i === 3 ? "point" : "pinch") ? 0 : grip;
    digit([0, -28], -1.1 + 0.13 * i + (0.65 - 0.12 * i) * curl, 0.12 + 0.5 * curl, [48, 34, 26], colour);
  });
  digit([-18, 22], 0.95 - 0.45 * grip, -0.15 - 0.15 * grip, [46, 38], BLUE);
  stroke(pen, INK, 46, [[-115, 8], [-55, 4]]);
  stroke(pen, INK, 44, [[-45, 4], [-12, -14], [-22, 12], [-45, 4]]);
}

export function drawDevice(canvas, state, assist, plan) {
  if (state.device !== "course") return ({ chair: drawChair, hand: drawHand })[state.device]?.(canvas, state);
  drawFromAbove(surface(canvas), { course: state, assist, isHeld: isHeldUp(assist) }, plan, LIGHT);
}

// It has no floor plan behind it, even in the simulated home: this is all that the chair knows.
export function drawSight(canvas, assist, plan) {
  drawFromChair(surface(canvas), { assist, isHeld: isHeldUp(assist) }, plan, LIGHT);
}

export function drawHead(canvas, channels) {
  const { pen, width, height } = surface(canvas), placed = channels.filter(({ place, quality }) => place && quality !== "other");
  const unit = Math.min(width, height) / 2.9, size = unit * (placed.length > 70 ? 0.06 : 0.125);
  pen.translate(width / 2, height / 2 + unit * 0.06);
  stroke(pen, SOFT, 2, Array.from({ length: 65 }, (_, i) => [1.25 * unit * Math.sin(i * Math.PI / 32), 1.25 * unit * Math.cos(i * Math.PI / 32)]));
  stroke(pen, SOFT, 2, [[-0.16, -1.24], [0, -1.45], [0.16, -1.24]].map((point) => point.map((value) => value * unit)));
  for (const { name, place: [x, y], quality } of placed) {
    // A bad one is square as well as red.
    pen.fillStyle = quality === "good" ? "#0d7040" : RED;
    pen.beginPath();
    pen.roundRect(x * unit - size, -y * unit - size, 2 * size, 2 * size, quality === "good" ? size : 2);
    pen.fill();
    Object.assign(pen, { fillStyle: "#fff", font: `600 ${size * 0.8}px system-ui`, textAlign: "center", textBaseline: "middle" });
    if (size > 9) pen.fillText(name.replace(/^(EEG|RAW)[ ._]|-.*/gi, ""), x * unit, -y * unit, 1.8 * size);
  }
}
