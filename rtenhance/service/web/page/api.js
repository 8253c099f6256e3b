// The service, as this page talks to it.

// Relative to the page, so that it works under a proxy's path; and without any login in the
// address, which `fetch` refuses.
const base = location.origin + location.pathname;

export const cameraPath = (name) => `api/cameras/${encodeURIComponent(name)}`;

export async function request(path, options = {}) {
  const response = await fetch(new URL(path, base), {
    signal: AbortSignal.timeout(8000),
    ...options,
  });
  if (response.ok) return response;
  const failure = await response.json().catch(() => ({}));
  throw new Error(failure.detail ?? `the service answered ${response.status}`);
}

export async function change(name, changes) {
  const headers = { "Content-Type": "application/json" };
  const body = JSON.stringify(changes);
  return (await request(cameraPath(name), { method: "PATCH", headers, body })).json();
}

// The RTSP port, the login's name, the methods, and the ticket that opens a WebSocket.
export const facts = {};

export async function loadFacts() {
  Object.assign(facts, await (await request("page/facts")).json());
}

export function openSocket(name, rendition) {
  const url = new URL(`page/live/${encodeURIComponent(name)}/${rendition}`, base);
  url.protocol = url.protocol.replace("http", "ws");
  url.searchParams.set("ticket", facts.ticket);
  return Object.assign(new WebSocket(url), { binaryType: "arraybuffer" });
}

export function rtspUrl(name) {
  const login = facts.username ? `${encodeURIComponent(facts.username)}:PASSWORD@` : "";
  return `rtsp://${login}${location.hostname}:${facts.rtsp_port}/${encodeURIComponent(name)}`;
}
