// Requests to the server. Addresses count from the page's base, which holds the token.

export const OUTDATED = 409;
const GONE = "phonemark review is not running; start it again and open its new address";

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function request(path, query = {}, options = {}) {
  const response = await fetch(`${path}?${new URLSearchParams(query)}`, options).catch(() => {
    throw new Refusal(GONE, 0);
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Refusal(error ?? (response.status === 403 ? GONE : response.statusText), response.status);
}

export const get = async (path, query) => (await request(path, query)).json();

export async function post(path, query = {}, body = {}) {
  const options = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  return (await request(path, query, options)).json();
}
