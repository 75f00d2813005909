// One picture, with its settings and whatever the server has made of it so far.

import { imageOf } from "./dom.js";
import { carriedOver } from "./inks.js";
import { DEFAULTS, circumstances, savingOptions, tracingOptions } from "./recipes.js";
import { produce } from "./server.js";

/** @import { Settings } from "./recipes.js" */
/** @import { Answer, Options, Report } from "./server.js" */
/** @typedef {Answer & {image: HTMLImageElement, key: string}} Shown */

const MOST_UNDONE = 100;

export class Picture {
  settings = DEFAULTS;
  /** @type {Settings[]} */ history = [];
  /** @type {Map<string, Blob>} */ glimpses = new Map();
  /** @type {Report["subject"] | undefined} What it is taken for with no setting touched. */ guess;
  /** @type {Shown | undefined} */ original;
  /** @type {Shown | undefined} The shapes in their own inks. */ trace;
  /** @type {Shown | undefined} What the file will hold. */ preview;

  /** @param {File} file */
  constructor(file) {
    this.file = file;
  }

  get when() {
    return circumstances(this.settings, this.guess, this.original?.report, this.trace?.report);
  }

  /** @param {Partial<Settings>} changes */
  change(changes) {
    this.history = [...this.history.slice(-MOST_UNDONE), this.settings];
    this.settings = { ...this.settings, ...changes };
  }

  undo() {
    this.settings = this.history.pop() ?? this.settings;
  }

  /** Let go of the images, which can be made again. */
  close() {
    this.original = this.trace = this.preview = undefined;
  }

  /** @param {AbortSignal} signal */
  async read(signal) {
    return (this.original = await this.#shown(this.original, "original", {}, signal));
  }

  /**
   * Bring the preview up to date with the settings.
   * @param {Promise<Shown>} reading the original, whose true size can be among the options
   * @param {AbortSignal} signal
   */
  async update(reading, signal) {
    if (this.when.has("larger")) {
      return (this.preview = await this.#shown(this.preview, "upscale", this.options(), signal));
    }
    const tracing = tracingOptions(this.settings, this.when);
    const trace = (this.trace = await this.#shown(this.trace, "vectorize", tracing, signal));
    await reading;
    if (!Object.values(tracing).some(Boolean)) this.guess = trace.report.subject;
    this.settings = { ...this.settings, inks: carriedOver(this.settings.inks, trace.report.inks) };
    const isPlain = !Object.values(savingOptions(this.settings, this.when, trace.report)).some(Boolean);
    return (this.preview = isPlain ? trace : await this.#shown(this.preview, "vectorize", { ...this.options(), preview: true }, signal));
  }

  /** All the options of the command that makes the file. @returns {Options} */
  options() {
    const { settings, when, trace } = this;
    if (when.has("larger")) return { scale: settings.scale, format: "png" };
    return { ...tracingOptions(settings, when), ...(trace && savingOptions(settings, when, trace.report)) };
  }

  /**
   * The server's answer as an image, unless the old one is the answer to the same request.
   * @param {Shown | undefined} old
   * @param {"original" | "vectorize" | "upscale"} what
   * @param {Options} options
   * @param {AbortSignal} signal
   * @returns {Promise<Shown>}
   */
  async #shown(old, what, options, signal) {
    const key = JSON.stringify([what, Object.entries(options).filter(([, value]) => value)]);
    if (old?.key === key) return old;
    const answer = await produce(what, this.file, options, { signal });
    const image = await imageOf(answer.blob, what === "original" ? "The original" : "The result");
    signal.throwIfAborted();
    return { ...answer, image, key };
  }
}
