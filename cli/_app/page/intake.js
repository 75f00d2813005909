// The ways in which pictures come in: dropped, pasted, picked, or named in the command.

import { byId } from "./dom.js";
import { request } from "./server.js";

/** @param {(files: File[]) => void} take */
export function listenForPictures(take) {
  /** @param {FileList | null | undefined} files */
  const takeAll = (files) => files?.length && take([...files]);
  const { classList } = document.body;
  byId("add").onclick = byId("choose").onclick = () => byId("files").click();
  byId("files").onchange = () => {
    takeAll(byId("files").files);
    byId("files").value = "";
  };
  document.onpaste = (event) => takeAll(event.clipboardData?.files);
  document.ondragleave = (event) => classList.toggle("is-dropping", Boolean(event.relatedTarget));
  document.ondragover = (event) => {
    event.preventDefault();
    classList.add("is-dropping");
  };
  document.ondrop = (event) => {
    event.preventDefault();
    classList.remove("is-dropping");
    takeAll(event.dataTransfer?.files);
  };
}

/** Each of the pictures that the command named, in turn. @returns {Promise<Promise<File>[]>} */
export async function namedPictures() {
  /** @type {string[]} */
  const names = await (await request("pictures")).json();
  return names.map(async (name, number) => new File([await (await request(`pictures/${number}`)).blob()], name));
}
