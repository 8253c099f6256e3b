// The toolbar: whether there are unsaved changes, and the buttons that save, revert and reload.

import { facts, post } from "./api.js";
import { $, refresh, setText, toast } from "./dom.js";

let config = { unsaved: [] };

export function update(report) {
  config = report;
  const count = config.unsaved.length;
  $("unsaved").hidden = !count;
  setText($("unsaved-note"), count > 1 ? `Unsaved changes to ${count} cameras` : "Unsaved changes");
  $("unsaved-note").title = config.unsaved.join(", ");
  $("save").hidden = !facts.may_manage;
  $("save").title = config.file ? `Write the changes to ${config.file}` : "";
  $("reload").hidden = !config.file;
  $("reload").title = `Read ${config.file} again`;
  $("add-link").hidden = !facts.may_manage;
}

async function act(action, done, failed) {
  $(action).disabled = true;
  try {
    const { file, needs_restart: keys } = await post(`api/config/${action}`);
    const waiting = action === "reload" && keys.length ? `. Restart the service to change ${keys.join(", ")}` : "";
    toast(done(file) + waiting);
  } catch (error) {
    toast(`${failed}: ${error.message}`);
  }
  $(action).disabled = false;
  refresh();
}

$("save").onclick = () => act("save", (file) => `Saved to ${file}`, "Not saved");
$("revert").onclick = () => act("revert", () => "Reverted", "Not reverted");
$("reload").onclick = () => {
  if (config.unsaved.length && !confirm(`Reload ${config.file}, and lose the unsaved changes?`)) return;
  act("reload", (file) => `Reloaded ${file}`, "Not reloaded");
};
