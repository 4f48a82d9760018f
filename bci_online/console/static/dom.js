// Builds and fills elements, in such a way that every name stays text.

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

export const $ = (id) => document.getElementById(id);

// Matches a canvas's pixels to its size on the screen, and gives a context in CSS pixels.
export function surface(canvas) {
  const ratio = devicePixelRatio, width = canvas.clientWidth, height = canvas.clientHeight;
  const [x, y] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== x || canvas.height !== y) Object.assign(canvas, { width: x, height: y });
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

export const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
// The time that a calibration has left, which is a range while a block may still end early.
export const timeLeft = ({ seconds_left: most, seconds_left_at_best: least }) => [least, most].filter(Number.isFinite).map(minutes).join("–");

export function text(id, value) {
  if ($(id).textContent !== (value ?? "")) $(id).textContent = value ?? "";
}

// Rebuilds an element only when its data changes, which keeps focus and selections where they are.
const built = new Map();
export function fill(id, data, build) {
  const key = JSON.stringify(data);
  if (built.get(id) !== key) $(id).replaceChildren(...build(data));
  built.set(id, key);
}
