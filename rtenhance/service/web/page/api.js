// The service, as this page talks to it.

// Relative to the page, so that it works under a proxy's path; and without any login in the
// address, which `fetch` refuses.
const base = location.origin + location.pathname;

export const cameraPath = (name) => `api/cameras/${encodeURIComponent(name)}`;

// The service's own URLs start with a slash, which under a proxy's path would leave that path.
export const urlOf = (path) => new URL(path.replace(/^\//, ""), base);

export async function request(path, options = {}) {
  const response = await fetch(urlOf(path), { signal: AbortSignal.timeout(8000), ...options });
  if (response.ok) return response;
  const failure = await response.json().catch(() => ({}));
  throw new Error(failure.detail ?? `the service answered ${response.status}`);
}

export const get = async (path) => (await request(path)).json();

// Trying a camera can take a minute.
export function send(method, path, body) {
  const headers = { "Content-Type": "application/json" };
  return request(path, { method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(120000) });
}

export const post = async (path, body) => (await send("POST", path, body)).json();

// The RTSP port and scheme, the login's name, whether cameras may be added, and the ticket that
// opens a WebSocket.
export const facts = {};

export async function loadFacts() {
  Object.assign(facts, await get("page/facts"));
}

export function openSocket(name, rendition) {
  const url = urlOf(`page/live/${encodeURIComponent(name)}/${rendition}`);
  url.protocol = url.protocol.replace("http", "ws");
  url.searchParams.set("ticket", facts.ticket);
  return Object.assign(new WebSocket(url), { binaryType: "arraybuffer" });
}

export function rtspUrl(name) {
  const login = facts.username ? `${encodeURIComponent(facts.username)}:PASSWORD@` : "";
  return `${facts.rtsp_scheme}://${login}${location.hostname}:${facts.rtsp_port}/${encodeURIComponent(name)}`;
}
