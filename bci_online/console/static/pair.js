// Trades a code for this device's secret, which the browser keeps as a cookie that no script can read.
import { $, text } from "./dom.js";

// A QR picture's code waits for the button, so that neither a preview nor a visit for the certificate uses it up.
(onhashchange = () => { $("code").value = location.hash.slice(1); })();
fetch("authority.crt", { method: "HEAD" }).then(({ ok }) => { $("trust").hidden = !ok; });

$("form").onsubmit = async (event) => {
  event.preventDefault();
  text("refusal", "");
  const body = $("code").value.replace(/\D/g, "");
  const answer = await fetch("pair", { method: "POST", body, referrerPolicy: "same-origin" }).catch(() => null);
  if (answer?.ok) location.replace("/");
  else text("refusal", answer ? await answer.text() : "The computer does not answer. Check the Wi-Fi, and load this page again.");
};
