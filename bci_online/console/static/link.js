// The connection to the service, and a way to build elements in which every name stays text.

const SILENCE_MS = 1000;

export function connect(path, onMessage, onLink) {
  let socket, heard, up = null;
  const change = (now) => { if (up !== now) onLink((up = now)); };
  function open() {
    const url = new URL(path, location.href);
    url.protocol = "ws:";
    socket = new WebSocket(url);
    socket.onmessage = ({ data }) => {
      heard = performance.now();
      change(true);
      onMessage(JSON.parse(data));
    };
    socket.onclose = () => { change(false); setTimeout(open, 500); };
  }
  open();
  // A frozen service closes nothing.
  setInterval(() => { if (up && performance.now() - heard > SILENCE_MS) change(false); }, 200);
  return (message) => {
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
  };
}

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
