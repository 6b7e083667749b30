// Requests to the server that this page came from.

async function answerTo(route, request) {
  const response = await fetch(`api/${route}`, request).catch(() => null);
  const answer = await response?.json().catch(() => null);
  request.signal?.throwIfAborted();
  if (!answer) throw new Error("The server does not answer. Is boardrl serve still running?");
  if (!response.ok) throw Object.assign(new Error(answer.error), { needsGame: answer.needs_game });
  return answer;
}

export const get = (route, signal) => answerTo(route, { signal });

export function post(route, fields, signal) {
  const headers = { "Content-Type": "application/json" };
  return answerTo(route, { method: "POST", headers, body: JSON.stringify(fields), signal });
}

// The server gets the bytes, since it knows the encodings that old records come in.
export function contentOf(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read.`));
    reader.readAsDataURL(file);
  });
}

export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
