// What the page tells the person: a note below the board, and an error for each task that has failed.

import { $, button, element } from "./elements.js";

export function say(text, ...buttons) {
  $("note").className = "";
  $("note").replaceChildren(element("span", text), ...buttons);
}

export function warn(text, ...buttons) {
  say(text, ...buttons);
  $("note").className = "warning";
}

export const dismiss = (task) => $(`${task}-error`)?.remove();

// It stays until that task is tried again, so that no other hides a game that is stuck.
export function complain(task, error, retry, label = "Try again") {
  const close = Object.assign(button("×", () => dismiss(task)), { ariaLabel: "Dismiss" });
  const text = element("span", error.message.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1)));
  const row = element("p", text, Object.assign(button(label, retry), { className: "retry" }), task === "game" ? "" : close);
  dismiss(task);
  $("errors").append(Object.assign(row, { id: `${task}-error` }));
}

const underWay = new Map();

export function cancel(task) {
  underWay.get(task)?.abort();
  dismiss(task);
}

// Runs `work(signal)` in place of the task's earlier work, so that a late answer never lands in another position.
export async function attempt(task, work) {
  cancel(task);
  const { signal } = underWay.set(task, new AbortController()).get(task);
  try {
    return await work(signal);
  } catch (error) {
    if (!signal.aborted) complain(task, error, error.retry ?? (() => attempt(task, work)), error.label);
  }
}
