// Requests to the server, and the progress of those that take a while.

import { byId } from "./dom.js";

const POLL = 200; // milliseconds, which is also how long a request may take unannounced
const STOPPED = "The app has stopped. Run “gbpd app” again, and use the window that it opens.";
/** @type {Record<string, string>} */
const DOINGS = { waiting: "Waiting for the last step to end", reading: "Reading", writing: "Drawing the preview" };

/** @typedef {Record<string, string | number | boolean | undefined>} Options those of the command, by their names there */
/**
 * @typedef {object} Report
 * @property {string} command
 * @property {string} summary
 * @property {string[]} notices
 * @property {"drawing" | "paper" | "pixels" | "photo"} subject
 * @property {number} shapes
 * @property {string[]} inks
 * @property {number} ink_count
 * @property {string | null} paper
 * @property {number} width
 * @property {number} height
 * @property {[number, number] | null} dpi
 */
/** @typedef {{blob: Blob, report: Report}} Answer */

/** @type {string[]} The jobs whose progress is shown. The latest counts. */
let shown = [];
let jobs = 0, isReady = false, isPolling = false;

/** @param {string} path @param {RequestInit} [init] */
export async function request(path, init) {
  const response = await fetch(`api/${path}`, init).catch((error) => {
    throw init?.signal?.aborted ? error : new Error(STOPPED);
  });
  if (!response.ok) throw new Error(response.status === 403 ? STOPPED : await response.text());
  return response;
}

/**
 * Send a picture, and get what the server makes of it.
 * @param {"original" | "vectorize" | "departures" | "upscale"} what
 * @param {File} file
 * @param {Options} options Those that are undefined, false or empty are left out.
 * @param {{signal?: AbortSignal, quiet?: boolean}} how
 * @returns {Promise<Answer>}
 */
export async function produce(what, file, options, { signal, quiet } = {}) {
  const job = `${performance.timeOrigin}-${++jobs}`, query = new URLSearchParams({ job, name: file.name });
  for (const [key, value] of Object.entries(options)) if (value) query.append(key, `${value}`);
  if (!quiet) shown.push(job);
  showProgress();
  try {
    const response = await request(`${what}?${query}`, { method: "POST", body: file, signal });
    return { blob: await response.blob(), report: JSON.parse(response.headers.get("Gbpd-Report") ?? "{}") };
  } finally {
    shown = shown.filter((each) => each !== job);
    if (isReady && !shown.length) byId("busy").hidden = true;
  }
}

/** Keep the bar up to date for as long as the server is compiling, or a job is running. */
export async function showProgress() {
  if (isPolling) return;
  isPolling = true;
  while (!isReady || shown.length) {
    await new Promise((resume) => setTimeout(resume, POLL));
    const job = shown.at(-1) ?? "";
    const state = await request(`progress?job=${job}`).then((response) => response.json(), () => ({ ready: 1 }));
    const { ready, doing } = state, share = ready < 1 ? ready : state.share;
    isReady = ready >= 1;
    byId("busy").hidden = isReady && !(doing && shown.includes(job));
    byId("doing").textContent = isReady ? (DOINGS[doing] ?? "Tracing") : "Getting ready. The first start takes longest.";
    if (share) byId("progress").setAttribute("value", share);
    else byId("progress").removeAttribute("value");
  }
  isPolling = false;
}
