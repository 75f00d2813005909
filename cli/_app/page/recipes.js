// What the settings mean as options of the command. docs/machines.md gives the same recipes.

/** @import { Options, Report } from "./server.js" */

export const DEFAULTS = {
  method: "auto",
  detail: "5",
  colors: "",
  minArea: "",
  cells: "",
  shading: false,
  /** @type {Record<string, string>} The new colour of each ink that has one. */
  inks: {},
  purpose: "web",
  width: "",
  unit: "mm",
  contour: "3",
  minWidth: "",
  shortest: "",
  scale: "2",
  crop: false,
  clearPaper: false,
  format: "svg",
};
/** @typedef {typeof DEFAULTS} Settings */

/** The width that is taken, by unit, if none is typed and the picture states no size. @type {Record<string, string>} */
export const USUAL_WIDTHS = { mm: "100", in: "4" };
const FEW_INKS = 16; // More are too many sheets of vinyl, or pens.
const SCREEN_DPI = 100; // A file that states no more says nothing about its true size.

/** The method that goes with each thing that the server takes a picture for. */
export const METHODS = { drawing: "drawing", paper: "ink", pixels: "pixels", photo: "adaptive" };

/** @type {Record<string, {formats: string[], hint: string, layout?: string, starts?: Partial<Settings>}>} */
export const PURPOSES = {
  web: { formats: ["svg"], hint: "The smallest file, with no seams between shapes." },
  editor: { formats: ["svg"], layout: "stacked", hint: "Whole shapes in groups, for Inkscape, Illustrator or Figma." },
  print: { formats: ["pdf", "eps"], hint: "A page of the true size." },
  sticker: { formats: ["pdf", "svg", "eps"], starts: { clearPaper: true }, hint: "With a cut line named CutContour. The width includes the border." },
  cutter: { formats: ["svg", "dxf"], layout: "cutout", starts: { clearPaper: true, crop: true }, hint: "Closed shapes with a layer for each ink, for vinyl, stencils or screens." },
  laser: { formats: ["dxf", "svg"], layout: "outlines", starts: { crop: true }, hint: "Each edge once, and holes first." },
  plotter: { formats: ["svg", "dxf"], layout: "centerlines", hint: "One line down each stroke, with a layer for each pen." },
  larger: { formats: ["png"], hint: "The picture itself as a larger PNG, with crisp edges." },
};

/**
 * The words by which a control's `data-when` says that it applies.
 * @param {Settings} settings
 * @param {Report["subject"] | undefined} guess what the picture is taken for with no setting touched
 * @param {Report | undefined} original
 * @param {Report | undefined} trace
 */
export function circumstances(settings, guess, original, trace) {
  const { method, purpose, colors } = settings, guessedPhoto = method === "auto" && guess === "photo";
  const kind = method !== "auto" ? method : guessedPhoto && colors ? "drawing" : METHODS[guess ?? "drawing"];
  const isVector = purpose !== "larger", isDrawn = kind !== "adaptive";
  const holds = {
    [kind]: true,
    [purpose]: true,
    vector: isVector,
    "guessed-photo": guessedPhoto,
    inks: isVector && isDrawn,
    sized: !["web", "editor", "larger"].includes(purpose),
    colorful: !isDrawn || (trace?.ink_count ?? 0) > FEW_INKS,
    scanned: (original?.dpi?.[0] ?? 0) > SCREEN_DPI,
    "cut-drawing": isDrawn && ["sticker", "cutter", "laser"].includes(purpose),
    croppable: isVector && purpose !== "sticker",
    papered: isVector && Boolean(trace?.paper) && !["laser", "plotter"].includes(purpose),
    formats: PURPOSES[purpose].formats.length > 1,
  };
  return new Set(Object.keys(holds).filter((word) => holds[word]));
}

/**
 * The options that decide the shapes. The server keeps their trace.
 * @param {Settings} settings
 * @param {Set<string>} when
 * @returns {Options}
 */
export function tracingOptions(settings, when) {
  const method = settings.method === "auto" ? undefined : settings.method, { detail, colors, minArea, cells } = settings;
  if (when.has("adaptive")) return { method, cells, shading: settings.shading && "linear" };
  if (when.has("pixels")) return { method };
  return { method, detail: detail !== DEFAULTS.detail && detail, colors, "min-area": minArea };
}

/**
 * The options that turn a trace into the file.
 * @param {Settings} settings
 * @param {Set<string>} when
 * @param {Report} trace
 * @returns {Options}
 */
export function savingOptions(settings, when, trace) {
  const { purpose, unit } = settings, inks = { ...settings.inks }, isCells = when.has("adaptive");
  if (trace.paper && when.has("papered") && settings.clearPaper) inks[trace.paper] = "transparent";
  /** @param {string} word @param {string} number */
  const length = (word, number) => when.has(word) && +number > 0 && +number + unit;
  // Squares and cells cannot be stacked, and are easiest to edit as shapes that abut.
  const layout = purpose === "editor" && (isCells || when.has("pixels")) ? "cutout" : PURPOSES[purpose].layout;
  return {
    recolor: !isCells && Object.entries(inks).map((pair) => pair.join("=")).join(","),
    layout: isCells && purpose === "plotter" ? "outlines" : layout,
    layers: !isCells && (purpose === "cutter" || purpose === "plotter"),
    crop: settings.crop || purpose === "sticker",
    width: when.has("sized") && when.has("scanned") && !settings.width ? "file" : length("sized", settings.width || USUAL_WIDTHS[unit]),
    contour: length("sticker", settings.contour),
    "min-width": length("cut-drawing", settings.minWidth) || (!isCells && length("plotter", settings.shortest)),
    format: settings.format !== "svg" && settings.format,
  };
}
