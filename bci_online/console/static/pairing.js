// The console's panel for the carer's page, and for tablets and phones.
import { $, el, fill, minutes, text } from "./dom.js";
import { connect } from "./link.js";

const ROLES = { participant: "the participant's screen", carer: "the carer's phone" };
let invitation = null;

const invite = (role) => send({ type: "invite", role, name: $("device-name").value });
$("pairing").append(
  el("h2", {}, "Carer, tablet and phone"),
  el("p", {}, el("a", { id: "carer", target: "_blank", rel: "noopener noreferrer" }, "Open the carer's page ↗")),
  el("small", { id: "no-network", hidden: true }, "To pair a tablet or a phone, set network = true under [console] in the config."),
  el("div", { id: "network", hidden: true },
    el("ul", { id: "devices", ariaLabel: "Paired devices" }),
    el("label", { className: "row" }, "Name", el("input", { id: "device-name", maxLength: 40, size: 14, placeholder: "if you like" })),
    el("div", { className: "row" },
      ...Object.entries(ROLES).map(([role, words]) => el("button", { id: `pair-${role}`, onclick: () => invite(role) }, `Pair as ${words}`))),
    el("p", { id: "pairing-notice", role: "status" }),
    el("div", { id: "invitation", hidden: true },
      el("p", {}, "Scan the picture with the device's camera, or open the address there and type the code."),
      el("img", { id: "pairing-picture", alt: "A QR picture of the address and the code" }),
      el("select", { id: "pairing-address", ariaLabel: "The address", onchange: showPicture }),
      el("p", {}, el("span", { id: "pairing-code" }), " ", el("small", { id: "pairing-time" })),
      el("p", {}, el("small", {}, "If the device cannot find that name, choose an address in numbers."))),
    el("p", {}, el("small", { id: "fingerprint" }))));

const send = connect("pairing", (message) => {
  if (message.type === "view") return render(message);
  text("pairing-notice", message.words && `That was refused: ${message.words}.`);
  if (message.invitation) show(message.invitation);
}, (up) => { $("pairing").inert = !up; });

function show(given) {
  invitation = given;
  $("device-name").value = "";
  $("pairing-address").replaceChildren(...Object.keys(invitation.pictures).map((url) => el("option", {}, url)));
  text("pairing-code", invitation.code.replace(/(....)/, "$1 "));
  showPicture();
}

function showPicture() {
  $("pairing-picture").src = invitation.pictures[$("pairing-address").value];
}

function render({ carer, network }) {
  if ($("carer").getAttribute("href") !== carer) $("carer").href = carer;
  $("network").hidden = !network;
  $("no-network").hidden = Boolean(network);
  if (!network) return;
  text("fingerprint", `The certificate's SHA-256 fingerprint: ${network.fingerprint}`);
  fill("devices", network.devices, (devices) => devices.map(deviceRow));
  if (invitation && network.invitation?.id !== invitation.id) {
    const isPaired = network.devices.some(({ name }) => name === invitation.name);
    text("pairing-notice", isPaired ? `✓ “${invitation.name}” is paired.` : "That code no longer works. Make a new one.");
    invitation = null;
  }
  $("invitation").hidden = !invitation;
  if (invitation) text("pairing-time", `works once, for ${minutes(network.invitation.seconds)} more`);
}

// The browser's own question would freeze the page, and its emergency stop with it.
function deviceRow({ name, role, paired, connected }) {
  const button = el("button", {}, "Unpair");
  button.onclick = () => (button.textContent === "Unpair" ? (button.textContent = "Really unpair") : send({ type: "unpair", name }));
  button.onblur = () => { button.textContent = "Unpair"; };
  const facts = `${connected ? "● Connected" : "○ Not connected"}. Paired as ${ROLES[role]} on ${paired.slice(0, 10)}.`;
  return el("li", {}, el("span", {}, el("b", {}, name), el("small", {}, facts)), button);
}
