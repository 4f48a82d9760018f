// What scenes draw with.
export const WHITE = "#fff", GREY = "#59636e", DIM = "#252c33", CUE = "#ffc531", CHOSEN = "#4c9aff", HELD_UP = "#ff8a3d";

export function write(pen, words, x, y, size, colour, most = undefined) {
  Object.assign(pen, { fillStyle: colour, font: `600 ${size}px system-ui`, textAlign: "center", textBaseline: "middle" });
  pen.fillText(words, x, y, most);
}

export function outline(pen, x, y, half, colour, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: 6 });
  pen.setLineDash(dash);
  pen.strokeRect(x - half, y - half, 2 * half, 2 * half);
  pen.setLineDash([]);
}

export const cross = ({ pen, width, height }, colour = GREY, y = height / 2) => write(pen, "+", width / 2, y, height / 12, colour);

// Evidence as a share of what a command takes, so a full bar is a command.
export function meter(pen, x, y, width, share) {
  pen.fillStyle = DIM;
  pen.fillRect(x - width / 2, y - 4, width, 8);
  pen.fillStyle = share >= 1 ? CHOSEN : "#98a4b0";
  pen.fillRect(x - width / 2, y - 4, width * Math.min(Math.max(share, 0), 1), 8);
}
