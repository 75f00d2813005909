// The form of settings: it shows the ones that apply, and reports what the user changes.

import { byId } from "./dom.js";
import { PURPOSES, USUAL_WIDTHS } from "./recipes.js";

/** @import { Settings } from "./recipes.js" */

const INCH = 25.4; // millimetres
const LENGTHS = /** @type {const} */ (["width", "contour", "minWidth", "shortest"]);
const MISFIT = "There are too many colours for this. Choose a few under Colours.";

const form = /** @type {HTMLFormElement} */ (document.querySelector("#settings"));
const fields = /** @type {NodeListOf<HTMLInputElement>} */ (form.querySelectorAll("[name]"));

/**
 * @param {() => Settings} current
 * @param {(changes: Partial<Settings>) => void} change
 */
export function listenToControls(current, change) {
  form.onsubmit = (event) => event.preventDefault();
  for (const field of fields) {
    field.onchange = () => {
      if (field.reportValidity()) change(consequences(current(), field.name, field.type === "checkbox" ? field.checked : field.value));
      if (field.name === "purpose") byId("saving").scrollIntoView({ block: "nearest" });
    };
  }
  byId("automatic").onchange = () => change({ method: byId("automatic").checked ? "auto" : `${new FormData(form).get("method")}`, inks: {} });
}

/**
 * A changed setting, with the others that follow from it.
 * @param {Settings} settings
 * @param {string} name
 * @param {string | boolean} value
 * @returns {Partial<Settings>}
 */
function consequences(settings, name, value) {
  /** @type {Partial<Settings>} */
  const changes = { [name]: value };
  if (changes.purpose) {
    const { formats, starts } = PURPOSES[changes.purpose];
    return { ...changes, format: formats[0], crop: false, clearPaper: false, ...starts };
  }
  // Other inks come of these, so the old ones' changes would fall on the wrong shapes.
  if (name === "method" || name === "colors") changes.inks = {};
  for (const length of changes.unit ? LENGTHS : []) {
    changes[length] = settings[length] && `${+(+settings[length] * (value === "in" ? 1 / INCH : INCH)).toPrecision(3)}`;
  }
  return changes;
}

/**
 * @param {Settings} settings
 * @param {Set<string>} when the circumstances
 */
export function showControls(settings, when) {
  const { formats, hint } = PURPOSES[settings.purpose], choice = /** @type {HTMLSelectElement} */ (form.querySelector("[name=format]"));
  if ([...choice.options].map((option) => option.value).join() !== formats.join()) {
    choice.replaceChildren(...formats.map((format) => new Option(format.toUpperCase(), format)));
  }
  /** @type {Record<string, any>} */
  const values = settings;
  for (const field of fields) {
    // The tile of the method in use is lit, even if that was chosen automatically.
    if (field.type === "radio") field.checked = field.name === "method" ? when.has(field.value) : values[field.name] === field.value;
    else if (field.type === "checkbox") field.checked = values[field.name];
    else if (field !== document.activeElement || field.type !== "number") field.value = values[field.name];
  }
  for (const output of form.querySelectorAll("output")) output.value = values[output.dataset.of ?? ""];
  for (const part of /** @type {NodeListOf<HTMLElement>} */ (form.querySelectorAll("[data-when]"))) {
    part.hidden = !part.dataset.when?.split(" ").some((word) => when.has(word));
  }
  const isMisfit = when.has("colorful") && ["cutter", "laser", "plotter"].includes(settings.purpose);
  byId("width").placeholder = when.has("scanned") ? "Own" : USUAL_WIDTHS[settings.unit];
  byId("width").title = when.has("scanned") ? "Leave it empty for the size that the file states." : "";
  byId("automatic").checked = settings.method === "auto";
  byId("purpose-hint").textContent = isMisfit ? MISFIT : hint;
  byId("save").textContent = `Save ${settings.format.toUpperCase()}`;
}
