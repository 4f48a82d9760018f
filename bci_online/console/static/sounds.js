// A tune for each change that the participant must not miss: rising to go, falling to stop.

const GAIN = 0.3;
const TUNES = { // the seconds of a note, and their pitches in hertz
  openEyes: [0.8, 660],
  practice: [0.14, 523, 523],
  armed: [0.3, 440, 440],
  driving: [0.12, 523, 659, 784],
  off: [0.12, 784, 659, 523],
  disarmed: [0.3, 440, 330],
  stopped: [0.25, 220, 220, 220],
  movement: [0.05, 1047],
  goal: [0.1, 784, 1047],
  heldUp: [0.1, 294, 294],
  bump: [0.12, 147],
};

export class Sounds {
  #audio = null;
  #freeAt = 0;

  // A browser allows sound only after a click or a key.
  allow() { this.#audio ??= new AudioContext(); }

  play(name) {
    const audio = this.#audio, [seconds, ...pitches] = TUNES[name];
    let at = name === "stopped" ? audio.currentTime : Math.max(audio.currentTime, this.#freeAt);
    for (const frequency of pitches) {
      const note = new OscillatorNode(audio, { frequency }), volume = new GainNode(audio, { gain: 0 });
      volume.gain.setValueAtTime(0, at).linearRampToValueAtTime(GAIN, at + 0.02).linearRampToValueAtTime(0, at + seconds);
      note.connect(volume).connect(audio.destination);
      note.start(at);
      note.stop(this.#freeAt = at += seconds);
    }
  }
}
