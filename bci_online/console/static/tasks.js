// The driving course, as both pages draw it.

const LIGHT = { floor: "#f6f8fa", wall: "#17212b", door: "#9aa7b3", goal: "#8f5300", later: "#9aa7b3", chair: "#1259b3", text: "#566573" };
const DARK = { floor: "#0c1116", wall: "#98a4b0", door: "#39434d", goal: "#ffc531", later: "#59636e", chair: "#4c9aff", text: "#98a4b0" };

// With `follow`, the chair stays put and points up, so that left on the screen is always the driver's left.
export function drawCourse(pen, [left, top, width, height], plan, chair, { dark, follow }) {
  const colours = dark ? DARK : LIGHT, far = [0, 1].map((axis) => Math.max(...plan.walls.flat().map((point) => point[axis])));
  const metre = follow ? height / 5.6 : Math.min(width / (far[0] + 0.6), (height - 22) / (far[1] + 0.6));
  function lines(pairs, colour, thickness, dash = []) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness, lineCap: "round", lineJoin: "round" });
    pen.setLineDash(dash);
    pen.beginPath();
    for (const points of pairs) points.forEach(([x, y], i) => (i ? pen.lineTo(x, y) : pen.moveTo(x, y)));
    pen.stroke();
  }
  function disc([x, y], radius, colour) {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
  pen.save();
  pen.beginPath();
  pen.roundRect(left, top, width, height, 8);
  pen.fillStyle = colours.floor;
  pen.fill();
  pen.clip();
  pen.save();
  pen.translate(left + width / 2, top + (follow ? 0.72 * height : (height - 22) / 2));
  pen.scale(metre, -metre);
  if (follow) pen.rotate(Math.PI / 2 - chair.heading);
  pen.translate(...(follow ? [-chair.x, -chair.y] : far.map((size) => -size / 2)));
  lines(plan.doors, colours.door, 0.05, [0.1, 0.15]);
  lines(plan.walls, colours.wall, 0.1);
  plan.goals.forEach((goal, i) => i >= chair.reached && disc(goal, plan.radius * (i === chair.reached ? 0.7 : 0.3), i === chair.reached ? colours.goal : colours.later));
  const goal = plan.goals[chair.reached];
  pen.translate(chair.x, chair.y);
  if (goal && follow) { // it may be out of view
    const angle = Math.atan2(goal[1] - chair.y, goal[0] - chair.x);
    disc([0.6 * Math.cos(angle), 0.6 * Math.sin(angle)], 0.08, colours.goal);
  }
  pen.rotate(chair.heading);
  disc([0, 0], 0.35, chair.touching ? "#d31f2b" : colours.chair);
  lines([[[-0.05, -0.16], [0.17, 0], [-0.05, 0.16]]], "#fff", 0.07);
  pen.restore();
  const size = Math.max(13, height / 20), words = goal ? `Goal ${chair.reached + 1} of ${plan.goals.length}` : "Finished";
  pen.fillStyle = colours.floor;
  pen.fillRect(left, top + height - 1.7 * size, width, 1.7 * size);
  Object.assign(pen, { fillStyle: colours.text, font: `${size}px system-ui`, textAlign: "center", textBaseline: "middle" });
  pen.fillText(`${words} · ${chair.collisions} collision${chair.collisions === 1 ? "" : "s"}`, left + width / 2, top + height - 0.85 * size);
  pen.restore();
}
