// The connection to the service.
import { $, el, text } from "./dom.js";

const SILENCE_MS = 1000, DEAD_MS = 5000, RETRY_MS = 500, ADVICE_MS = 5000;
const IS_PAIRED = location.protocol === "https:";
export const ADVICE = {
  away: IS_PAIRED
    ? "The computer does not answer. Check that it is on, and that this device is on its Wi-Fi. This page keeps trying."
    : "The service does not answer. This page keeps trying. If the service is running, open the address that it printed.",
  outdated: "This page's address is out of date. Open the one that the service printed, or that `bci-online address` prints.",
};
const ADVICE_STYLE = `position: fixed; inset: auto 0 0; z-index: 9; margin: 0; padding: .8em 1em; pointer-events: none;
  background: #fff1c7; color: #17212b; font: 600 1rem/1.4 system-ui, sans-serif`;

// Keeps trying for ever. `onRefused` is for a device that is no longer paired.
export function connect(path, onMessage, onLink, onRefused = () => location.replace("pair.html")) {
  let socket = null, heard = 0, up = null, lostAt = 0;
  function change(now) {
    if (up === now) return;
    lostAt = performance.now();
    if (now) advise("");
    onLink((up = now));
  }
  function retry() {
    socket = null;
    change(false);
    setTimeout(open, RETRY_MS);
  }
  async function open() {
    const found = await findService().catch(() => "away");
    if (found !== "ours") {
      retry();
      if (found === "refused") onRefused();
      else if (found === "outdated" || performance.now() - lostAt > ADVICE_MS) advise(ADVICE[found]);
      return;
    }
    const url = new URL(path, location.href);
    url.protocol = IS_PAIRED ? "wss:" : "ws:";
    [socket, heard] = [new WebSocket(url), performance.now()];
    socket.onmessage = ({ data }) => {
      heard = performance.now();
      change(true);
      onMessage(JSON.parse(data));
    };
    socket.onclose = retry;
  }
  open();
  // A frozen service closes nothing, and nor does a network that has gone.
  setInterval(() => {
    const silence = socket ? performance.now() - heard : 0;
    if (silence > SILENCE_MS) change(false);
    if (silence < DEAD_MS) return;
    socket.onclose = socket.onmessage = null;
    socket.close();
    retry();
  }, 200);
  return (message) => {
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
  };
}

// While the service is down, any program on this computer can take its port. So it must show that it knows
// our secret before we send that. Over the network, TLS has shown who it is.
async function findService() {
  const challenge = crypto.randomUUID();
  const answer = await fetch(`/proof?challenge=${challenge}`, { cache: "no-store", signal: AbortSignal.timeout(DEAD_MS) });
  if (IS_PAIRED) return { 200: "ours", 403: "refused" }[answer.status] ?? "away";
  const bytes = (words) => new TextEncoder().encode(words);
  const key = await crypto.subtle.importKey("raw", bytes(location.pathname.split("/")[1]), { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  const proof = new Uint8Array(await crypto.subtle.sign("HMAC", key, bytes(`${location.host} ${challenge}`)));
  const hex = Array.from(proof, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return (await answer.json()).includes(hex) ? "ours" : "outdated";
}

// A page may have a place of its own for this.
function advise(words) {
  if (!$("advice")) document.body.append(el("p", { id: "advice", role: "alert", style: ADVICE_STYLE }));
  $("advice").hidden = !words;
  text("advice", words);
}
