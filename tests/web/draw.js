// For test_decoder.py: reads a JSON list of [base64, width, height], and answers each with its
// levels and its RGBA in base64, or with null if it is refused.

import { json } from "node:stream/consumers";

import { decode, render } from "../../web/gbpd.js";

function answer([base64, width, height]) {
  try {
    const picture = decode(base64);
    return [picture.levels, Buffer.from(render(picture, width, height)).toString("base64")];
  } catch (error) {
    if (error.message.startsWith("gbpd: ")) return null;
    throw error;
  }
}

console.log(JSON.stringify((await json(process.stdin)).map(answer)));
