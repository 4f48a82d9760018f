"""The config that `init one-switch` writes, with no amplifier and no profile, in real Chromium."""

import re

from live.pages import listen_in
from playwright.sync_api import expect
from rig import output_of, until

# She presses whenever something lights up that is `wanted` on its page.
ANSWERS = """
const Socket = WebSocket;
window.WebSocket = class extends Socket {
  constructor(url) {
    super(url);
    this.addEventListener("message", ({ data }) => {
      const { type, label, page } = JSON.parse(data);
      if (type === "cue") this.page = page;
      if (type !== "mark" || !window.wanted?.[this.page]?.some((lit) => label.endsWith(lit))) return;
      setTimeout(() => dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" })), 400);
    });
  }
};
"""


def test_a_button_alone_calls_for_help(rig, open_page):
    output_of("init", "one-switch", cwd=rig.folder)
    text = (path := rig.folder / "one-switch.toml").read_text()
    own = {"port = 8750": "", "[mqtt]": f"[mqtt]\nport = {rig.port}", '"en"': '"en"\nmodel = false'}
    for usual, changed in own.items():
        text = text.replace(usual, changed)
    path.write_text(text)
    (service := rig.cli("run", "--config", path)).expect("Carer's page: ")
    page = open_page("data:,")
    page.add_init_script(ANSWERS)
    page.goto(re.search(r"Participant's page: (\S+)", service.log)[1])
    expect(page.locator("#gate")).to_be_hidden()
    view = listen_in(page, "stage")
    until(lambda: view()["can_choose"] and view()["elsewhere"])

    for _ in range(3):  # it is held, and so repeats
        page.keyboard.down("Space")
        page.wait_for_timeout(350)
    page.evaluate(
        """for (const kind of ["keyup", "keydown"]) dispatchEvent(new KeyboardEvent(kind, { key: " " }))"""
    )
    page.wait_for_timeout(500)
    assert (view()["state"], view()["decoders"][0]["count"]) == ("ready", 1)

    waking = ["asleep/", "now/"]
    wanted = {"home": [*waking, "row/2,3", "key/3"], "home/4": [*waking, "key/0"]}
    page.evaluate("(wanted) => window.wanted = wanted", wanted)
    page.keyboard.press("Enter")
    until(lambda: page.wait_for_timeout(200) or view()["call"] == "calling", 60, explain=view)
    page.keyboard.press("Escape")
    until(lambda: view()["state"] == "stopped")
    expect(page.locator("#warning")).to_be_hidden()
