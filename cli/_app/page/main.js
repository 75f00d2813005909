// The app: a list of pictures, of which one is shown and kept up to date with its settings.

import { listenToControls, showControls } from "./controls.js";
import { button, byId } from "./dom.js";
import { completeGlimpses, showGlimpses } from "./glimpses.js";
import { InkPanel } from "./inks.js";
import { listenForPictures, namedPictures } from "./intake.js";
import { Picture } from "./picture.js";
import { DEFAULTS } from "./recipes.js";
import { produce, showProgress } from "./server.js";
import { clearStage, showMarks, showOriginal, showResult, viewer } from "./stage.js";

const IDLE = 500; // milliseconds after a result, before the glimpses take the processor
const DOWNLOAD = 60_000; // milliseconds for which a saved file's address stays good

/** @type {Picture[]} */
let pictures = [];
/** @type {Picture | undefined} */
let current;
let running = new AbortController();
const inkPanel = new InkPanel((inks) => change({ inks }));

/** @param {File[]} files */
function add(files) {
  const added = files.map((file) => new Picture(file));
  pictures.push(...added);
  open(added[0]);
}

/** @param {Picture | undefined} picture */
function open(picture) {
  if (picture !== current) {
    current?.close();
    current = picture;
    clearStage();
    showGlimpses(picture?.glimpses ?? new Map());
  }
  document.body.classList.toggle("has-picture", Boolean(picture));
  document.title = picture ? `${picture.file.name} – gbpd` : "gbpd";
  const hadFocus = byId("pictures").contains(document.activeElement);
  byId("pictures").replaceChildren(...pictures.map(tabOf));
  /** @type {HTMLElement | null} */
  const tab = byId("pictures").querySelector("[aria-current=true]");
  if (hadFocus) tab?.focus();
  tab?.scrollIntoView({ block: "nearest", inline: "nearest" });
  refresh();
}

/** @param {Picture} picture */
function tabOf(picture) {
  const tab = document.createElement("div"), { name } = picture.file;
  const remove = () => {
    const place = pictures.indexOf(picture);
    pictures = pictures.filter((each) => each !== picture);
    open(picture === current ? (pictures[place] ?? pictures.at(-1)) : current);
  };
  tab.append(button(name, () => open(picture), { title: name, ariaCurrent: `${picture === current}` }));
  tab.append(button("×", remove, { ariaLabel: `Close ${name}` }));
  return tab;
}

/** @param {Partial<typeof DEFAULTS>} changes */
function change(changes) {
  current?.change(changes);
  refresh();
}

function undo() {
  current?.undo();
  refresh();
}

/** @param {Picture} picture */
function showSettings(picture) {
  showControls(picture.settings, picture.when);
  inkPanel.show(picture.trace?.report.inks ?? [], picture.settings.inks);
  byId("undo").disabled = !picture.history.length;
}

/** Bring all up to date. The old result stays until the new one is ready, and older requests are dropped. */
async function refresh() {
  running.abort();
  const { signal } = (running = new AbortController()), picture = current;
  byId("problem").hidden = true;
  if (!picture) return;
  byId("save").disabled = true;
  showSettings(picture);
  try {
    const reading = picture.read(signal).then(showOriginal);
    const [original, preview] = await Promise.all([reading, picture.update(reading, signal)]);
    signal.throwIfAborted();
    await showResult(preview, picture.settings);
    signal.throwIfAborted();
    showSettings(picture);
    byId("save").disabled = false;
    await showMarks(picture, signal);
    await new Promise((resume) => setTimeout(resume, IDLE));
    if (!signal.aborted) await completeGlimpses(picture.glimpses, original.image, signal);
  } catch (error) {
    if (!signal.aborted) complain(error, picture);
  }
}

/** @param {unknown} error @param {Picture} [picture] */
function complain(error, picture) {
  const text = error instanceof Error ? error.message : `${error}`;
  byId("problem").textContent = picture && !text.startsWith("The app") ? `${picture.file.name}: ${text}` : text;
  byId("problem").hidden = false;
}

/** @param {Picture} picture */
async function save(picture) {
  const { file, settings, preview } = picture, isLarger = settings.purpose === "larger";
  const isShown = isLarger || settings.format === "svg";
  const { blob } = isShown && preview ? preview : await produce("vectorize", file, picture.options());
  const download = `${file.name.replace(/\.[^.]*$/, "")}${isLarger ? "-upscaled" : ""}.${settings.format}`;
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD);
}

listenForPictures(add);
listenToControls(() => current?.settings ?? DEFAULTS, change);
viewer.onpick = (x, y) => current?.trace && current.when.has("inks") && inkPanel.pick(current.trace.image, x, y);
byId("marks").onchange = refresh;
byId("undo").onclick = undo;
byId("save").onclick = () => current && save(current).catch((error) => complain(error, current));
byId("copy").onclick = () => navigator.clipboard.writeText(byId("command").textContent).catch(complain);
document.onkeydown = (event) => {
  const isTyping = event.target instanceof HTMLInputElement && event.target.type === "number";
  if (!(event.ctrlKey || event.metaKey) || event.shiftKey) return;
  if (event.key === "z" && !isTyping) undo();
  else if (event.key === "s") byId("save").click();
  else return;
  event.preventDefault();
};
showProgress();
namedPictures().then(async (named) => {
  const outcomes = await Promise.allSettled(named);
  const files = outcomes.flatMap((each) => (each.status === "fulfilled" ? [each.value] : []));
  if (files.length) add(files);
  for (const each of outcomes) if (each.status === "rejected") complain(each.reason);
}, complain);
