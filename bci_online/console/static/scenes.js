// What the participant sees for each paradigm. Each scene draws one frame, and returns its instruction.

const WHITE = "#fff", GREY = "#59636e", DIM = "#252c33", CUE = "#ffc531", CHOSEN = "#4c9aff";
const FLASH_SECONDS = 0.1;
const GAMMA = 2.2;

function write(pen, words, x, y, size, colour, most = undefined) {
  Object.assign(pen, { fillStyle: colour, font: `600 ${size}px system-ui`, textAlign: "center", textBaseline: "middle" });
  pen.fillText(words, x, y, most);
}

function outline(pen, x, y, half, colour, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: 6 });
  pen.setLineDash(dash);
  pen.strokeRect(x - half, y - half, 2 * half, 2 * half);
  pen.setLineDash([]);
}

const cross = ({ pen, width, height }, colour = GREY, y = height / 2) => write(pen, "+", width / 2, y, height / 12, colour);

// A few targets stand in an arc around the place for rest, and many in a grid.
function places(n, width, height) {
  if (n <= 5) {
    const angle = (i) => (n === 1 ? Math.PI / 2 : Math.PI * (1 - i / (n - 1)));
    const size = Math.min(height * 0.22, width * 0.15);
    return { size, rest: height * 0.68, at: (i) => [width * (0.5 + 0.37 * Math.cos(angle(i))), height * (0.68 - 0.41 * Math.sin(angle(i)))] };
  }
  const columns = Math.ceil(Math.sqrt(n * 2)), rows = Math.ceil(n / columns);
  const across = width / columns, down = height * 0.76 / rows;
  return { size: 0.58 * Math.min(across, down), rest: height * 0.93, at: (i) => [across * (i % columns + 0.5), height * 0.1 + down * (Math.floor(i / columns) + 0.5)] };
}

export function greyLevel({ frequency, phase }, time) {
  const luminance = 0.5 + 0.5 * Math.sin(2 * Math.PI * frequency * time + phase * Math.PI / 180);
  return Math.round(255 * luminance ** (1 / GAMMA));
}

function ssvep(canvas, scene, { cue, decision, time }) {
  const { pen, width, height } = canvas, { size, rest, at } = places(scene.targets.length, width, height);
  // Phase-locked targets start with the trial, so the cue for them comes before it.
  const target = cue && (scene.locked || cue.at >= 0) ? cue.target : null;
  const flicker = !scene.locked ? time : cue?.mark ? cue.at : null;
  scene.targets.forEach((each, i) => {
    const [x, y] = at(i), level = flicker === null ? 60 : greyLevel(each, flicker);
    pen.fillStyle = `rgb(${level},${level},${level})`;
    pen.fillRect(x - size / 2, y - size / 2, size, size);
    const cued = each.label === target, chosen = each.label === decision?.label;
    if (cued || chosen) outline(pen, x, y, size / 2 + 10, cued ? CUE : CHOSEN, cued ? [16, 10] : []);
    write(pen, `${cued ? "▲ " : chosen ? "✓ " : ""}${each.action ?? each.label}`, x, y + size * 0.6 + 22, Math.max(size / 7, 13), cued ? CUE : WHITE, size * 1.6);
  });
  const resting = target !== null && target === scene.rest;
  cross(canvas, resting ? CUE : GREY, rest);
  if (resting) outline(pen, width / 2, rest, height / 20, CUE, [16, 10]);
  return resting ? "Look at the cross" : target ? "Look at the marked square" : "";
}

function p300({ pen, width, height }, { grid }, { cue, decision, text }) {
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

function footSwitch(canvas, _scene, { cue, decision }) {
  const moving = cue?.target && cue.at >= 0;
  if (moving) write(canvas.pen, "▲ Move your feet", canvas.width / 2, canvas.height / 2, canvas.height / 10, CUE);
  else if (decision) write(canvas.pen, "✓ Movement detected", canvas.width / 2, canvas.height / 2, canvas.height / 12, CHOSEN);
  else cross(canvas);
  return cue && !moving ? "Keep still, and relax" : "";
}

function imagery(canvas, scene, { cue, decision }) {
  const { pen, width, height } = canvas, target = cue?.at >= 0 ? cue.target : null;
  const chosen = scene.targets.find(({ label }) => label === (target ?? decision?.label));
  cross(canvas);
  // In the middle whatever the class, since a cue to one side would draw the eyes there.
  if (chosen) write(pen, target ? chosen.label : `✓ ${chosen.action ?? chosen.label}`, width / 2, height * 0.4, height / 12, target ? CUE : CHOSEN, width);
  return !target ? "" : chosen ? "Imagine this movement, without moving" : "Relax";
}

// The trace to follow scrolls towards a line that marks the present.
function force({ pen, width, height }, scene, { cue, decision, view }) {
  const y = (level) => height * (0.8 - 0.55 * level), now = width / 3, second = width / 8, RAMP = 0.5;
  pen.fillStyle = DIM;
  for (const level of [0, 0.5, 1]) pen.fillRect(0, y(level), width, 2);
  ["relaxed", "half", "firm"].forEach((word, i) => write(pen, word, 60, y(i / 2) - 22, 18, "#98a4b0"));
  const rise = (t) => Math.min(Math.max(t / RAMP, 0), 1);
  const goal = (t) => (cue ? Number(cue.target) * Math.min(rise(t), rise(cue.seconds - t)) : 0);
  if (cue) {
    Object.assign(pen, { strokeStyle: CUE, lineWidth: 6, lineJoin: "round" });
    pen.beginPath();
    for (let x = 0; x <= width; x += 4) pen.lineTo(x, y(goal(cue.at + (x - now) / second)));
    pen.stroke();
  }
  const [low, high] = view.ranges[scene.name] ?? [0, 1], decoded = decision && Math.min(Math.max((decision.value - low) / (high - low), 0), 1);
  pen.fillStyle = GREY;
  pen.fillRect(now - 1, y(1.1), 2, y(-0.1) - y(1.1));
  pen.fillStyle = cue ? WHITE : CHOSEN;
  pen.beginPath();
  pen.arc(now, y(cue ? goal(cue.at) : decoded ?? 0), 18, 0, 2 * Math.PI);
  pen.fill();
  return cue ? "Squeeze as hard as the dot is high" : "";
}

// Nothing flickers: it would pass the eyelids, and its response could be taken for the alpha peak.
function eyesClosed({ pen, width, height }, cue) {
  const words = !cue ? "Open your eyes" : cue.at < 0 ? `Close your eyes in ${Math.ceil(-cue.at)}` : "Close your eyes";
  write(pen, words, width / 2, height / 2, height / 10, CUE, width);
  return !cue ? "You can open your eyes" : cue.at < 0 ? "Next, close your eyes until the tone" : "Keep your eyes closed until the tone";
}

const SCENES = { ssvep, p300, switch: footSwitch, imagery, force };
let lastCue = null;

export function draw(canvas, scenes, { cue, view, time }) {
  if (view.state === "stopped") return "Emergency stop";
  if (view.state === "waiting") return "Please wait";
  const calibration = view.calibration;
  if (calibration?.phase === "paused") return "Paused";
  if (calibration?.phase === "fitting") return "Thank you. You can relax now.";
  lastCue = calibration ? cue ?? lastCue : null;
  if (calibration && !lastCue) return "Get ready";
  if (lastCue?.eyes_closed) return eyesClosed(canvas, cue);
  // Online, a decoder that needs stimuli has the screen.
  const usable = scenes.filter(({ kind, grid }) => SCENES[kind] && (kind !== "p300" || grid));
  const scene = usable.find(({ name }) => name === (cue ?? lastCue)?.decoder)
    ?? usable.find(({ kind }) => ["p300", "ssvep"].includes(kind)) ?? usable[0];
  if (!scene) return "";
  const feedback = calibration ? {} : view.decoders.find(({ name }) => name === scene.name);
  return SCENES[scene.kind](canvas, scene, { cue, time, view, decision: feedback.decision, text: feedback.text });
}
