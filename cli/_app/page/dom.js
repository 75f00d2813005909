// The little that the page needs beyond the DOM itself.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * A button whose label stays text.
 * @param {string} text
 * @param {() => void} onclick
 * @param {Partial<HTMLButtonElement>} properties
 */
export function button(text, onclick, properties = {}) {
  return Object.assign(document.createElement("button"), { type: "button", textContent: text, onclick }, properties);
}

/**
 * An image that is ready to be shown. Its address is given up at once, so it takes memory only while it is held.
 * @param {Blob} blob
 * @param {string} alt
 */
export async function imageOf(blob, alt) {
  const image = Object.assign(new Image(), { alt, src: URL.createObjectURL(blob), draggable: false });
  try {
    await image.decode();
  } finally {
    URL.revokeObjectURL(image.src);
  }
  return image;
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
