// Calls the service. Paths are relative, so the console works under a proxy's prefix too.

export class Refusal extends Error {
  /** From a problem document. */
  constructor({ title, detail, status, field }) {
    super(detail);
    Object.assign(this, { title, status, field });
  }
}

/** The service's own address, without any credentials that the page was opened with. */
export function address(path, query = {}) {
  const url = new URL(path, location.origin + location.pathname);
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat())
      if ((value ?? "") !== "") url.searchParams.append(name, value);
  }
  return url.href;
}

/** Send `json` or a `file`; `onSent` hears what share of it has gone. */
export function call(method, path, { query, json, file, headers = {}, onSent } = {}) {
  // Not fetch, which cannot tell how far an upload has come.
  const request = new XMLHttpRequest();
  request.open(method, address(`v1/${path}`, query));
  request.responseType = "json";
  request.timeout = method === "GET" ? 30_000 : 0;
  if (json) request.setRequestHeader("Content-Type", "application/json");
  for (const header of Object.entries(headers)) request.setRequestHeader(...header);
  if (onSent) request.upload.onprogress = ({ loaded, total }) => onSent(loaded / total);
  return new Promise((resolve, reject) => {
    request.onloadend = () => {
      const { status, response } = request;
      if (status >= 200 && status < 300) resolve(response);
      else reject(new Refusal(response?.detail ? response : silence(status, file)));
    };
    request.send(json ? JSON.stringify(json) : file);
  });
}

/** All pages of a list, whose items are its member `name`. */
export async function list(path, name) {
  const items = [];
  let after;
  do {
    const page = await call("GET", path, { query: { after } });
    items.push(...page[name]);
    after = page.next;
  } while (after);
  return items;
}

function silence(status, file) {
  const title = status ? `HTTP ${status}` : "No answer";
  const also = file ? ", and that the file is unchanged and within the upload limit" : "";
  return { title, status, detail: `Check that Pointwatch is running and can be reached${also}.` };
}
