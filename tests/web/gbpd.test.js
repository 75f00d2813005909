// The module as its users call it. test_decoder.py compares its results with Python's.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { decode, render } from "../../web/gbpd.js";

const cat = readFileSync(new URL("../export/codec/samples/cat.gbpd", import.meta.url));

function sealed(bytes) {
  const copy = Uint8Array.from(bytes);
  copy[3] -= copy.reduce((total, byte) => total + byte, 0);
  return copy;
}

test("bytes, a buffer and base64 give the same picture", () => {
  const picture = decode(cat);
  assert.deepEqual([picture.width, picture.height], [128, 96]);
  assert.deepEqual(decode(Uint8Array.from(cat).buffer), picture);
  assert.deepEqual(decode(cat.toString("base64")), picture);
});

test("a drawing is what ImageData takes, and leaves the picture as it was", () => {
  const picture = decode(cat), rgba = render(picture, 32, 24);
  assert.ok(rgba instanceof Uint8ClampedArray);
  assert.equal(rgba.length, 4 * 32 * 24);
  assert.deepEqual(picture, decode(cat));
});

test("every truncation is refused, even with a right check byte", () => {
  for (let length = 0; length < cat.length; length++) {
    assert.throws(() => decode(cat.subarray(0, length)), /gbpd: /);
    assert.throws(() => decode(sealed(cat.subarray(0, length))), /gbpd: /);
  }
});

test("one wrong byte or a tail is refused", () => {
  cat.forEach((byte, at) => {
    assert.throws(() => decode(Uint8Array.from(cat).with(at, byte ^ (1 << at % 8))), /gbpd: /);
  });
  assert.throws(() => decode(Buffer.concat([cat, Buffer.alloc(2)])), /damaged/);
});

test("what is not a file of version 1 is refused", () => {
  for (const data of [undefined, null, 7, {}, "", btoa("GIF89a"), sealed([0xb7, 0x67, 2, 0, 9])]) {
    assert.throws(() => decode(data), /not version 1/);
  }
  assert.throws(() => decode("photo.gbpd"), Error);
});

test("a size must be whole, positive and within the limit", () => {
  const picture = decode(cat);
  for (const side of [0, -1, 1.5, NaN, Infinity, "8", undefined]) {
    assert.throws(() => render(picture, side, 8), /bad size/);
    assert.throws(() => render(picture, 8, side), /bad size/);
  }
  assert.throws(() => render(picture, 4097, 4096), /too large/);
});

test("a server can import the placeholder module", async () => {
  assert.equal(typeof (await import("../../web/placeholder.js")).paintPlaceholder, "function");
});
