// Speaks with a voice on this computer only: what a person says is private.

export class Voice {
  #count = null;
  #failure = "";

  #find(language) {
    const local = (globalThis.speechSynthesis?.getVoices() ?? []).filter((voice) => voice.localService);
    const own = local.filter((voice) => voice.lang.toLowerCase().split(/[-_]/)[0] === language);
    return own.find((voice) => voice.default) ?? own[0];
  }

  // Says what is new, and returns what the person should know.
  follow(keyboard, language) {
    if (!keyboard) return "";
    const voice = this.#find(language), isNew = keyboard.spoken > (this.#count ?? Infinity);
    this.#count = keyboard.spoken;
    if (isNew && voice) {
      const utterance = Object.assign(new SpeechSynthesisUtterance(keyboard.said), { voice, lang: voice.lang });
      utterance.onerror = () => { this.#failure = "The voice failed. "; };
      utterance.onstart = () => { this.#failure = ""; };
      speechSynthesis.speak(utterance);
    }
    const trouble = voice ? this.#failure : `This computer has no voice for “${language}”, so nothing is said aloud. `;
    return trouble + (keyboard.said && `“${keyboard.said}”`);
  }
}
