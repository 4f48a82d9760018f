// Ordinary buttons, whose interface types a key. Such a key does nothing else on this page.

// A contact also bounces as it opens, which after a long hold would pass for a new press.
const BOUNCE_MS = 60;

const nameOf = ({ key }) => (key === " " ? "Space" : key.length === 1 ? key.toLowerCase() : key);

export class Buttons {
  // For each button's name.
  keys = {};
  #tell;
  #releasedAt = new Map();

  // `tell` gets a button's name, whether it was pressed, and when.
  constructor(tell) {
    this.#tell = tell;
    addEventListener("keyup", (event) => this.#releasedAt.set(nameOf(event), event.timeStamp));
  }

  has(key) { return this.#pressedBy(key).length > 0; }

  // Keys go to another window.
  get isDeaf() { return Object.keys(this.keys).length > 0 && !document.hasFocus(); }

  // Whether that key is a button's.
  take(event) {
    const key = nameOf(event), names = event.ctrlKey || event.altKey || event.metaKey ? [] : this.#pressedBy(key);
    if (!names.length) return false;
    event.preventDefault();
    const isNew = !event.repeat && event.timeStamp - (this.#releasedAt.get(key) ?? -Infinity) > BOUNCE_MS;
    for (const name of isNew ? names : []) this.#tell(name, true, event.timeStamp);
    return true;
  }

  // Says that a press would be heard.
  beat(milliseconds) {
    for (const name of this.isDeaf ? [] : Object.keys(this.keys)) this.#tell(name, false, milliseconds);
  }

  #pressedBy(key) { return Object.keys(this.keys).filter((name) => this.keys[name].includes(key)); }
}
