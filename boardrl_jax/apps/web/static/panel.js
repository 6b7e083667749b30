// The side panel: the choice of game, the agent's opinion and the list of moves.

import { parsed } from "./board.js";

export const $ = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const signed = (value) => `${value > -0.005 ? "+" : "−"}${Math.abs(value).toFixed(2)}`;

function offer(select, choices, wanted) {
  select.replaceChildren(...choices.map(([value, label = value]) => new Option(label, value)));
  if (choices.some(([value]) => value === wanted)) select.value = wanted;
}

// Fills the form with what goes together, as near to `wanted` as can be, and returns that.
export function settleChoices(menu, wanted) {
  const fields = $("setup").elements;
  const named = wanted.game ?? menu.variants.find(({ spec }) => spec === wanted.spec)?.game;
  offer(fields.game, [...new Set(menu.variants.map(({ game }) => game))].map((g) => [g]), named);
  const variants = menu.variants.filter(({ game }) => game === fields.game.value);
  offer(fields.spec, variants.map(({ spec, label }) => [spec, label]), wanted.spec);
  const { opponents, sides } = variants.find(({ spec }) => spec === fields.spec.value);
  offer(fields.opponent, opponents.map((name) => [name]), wanted.opponent);
  offer(fields.strength, menu.strengths.map((name) => [name]), wanted.strength);
  offer(fields.seat, [["0", `${sides[0]}, first`], ["1", `${sides[1]}, second`]], wanted.seat);
  return Object.fromEntries(new FormData($("setup")));
}

// Values are shown from one seat's side, whoever was to move. `names` are that side's and the other's.
export function showThought(thought, seat, names, isReview) {
  const sign = thought?.mover === seat ? 1 : -1;
  const isKnown = thought?.value != null;
  const value = isKnown ? sign * thought.value : 0;
  $("value").textContent = isKnown ? `${signed(value)} for ${isReview ? names[0] : "you"}` : "";
  $("balance").classList.toggle("unknown", !isKnown);
  $("balance").firstElementChild.style.width = `${50 + 50 * value}%`;
  const effort = thought?.simulations && `${thought.simulations.toLocaleString("en")} simulations`;
  $("effort").textContent = effort ? `Depth ${thought.line.length}, ${effort}` : "";
  $("line").replaceChildren(...(effort ? thought.line : []).map((move) => element("li", move)));
  $("sides").replaceChildren(...names.map((name) => element("span", name)));
  const title = thought?.isHint ? "Your best moves" : "The agent's candidates";
  $("candidates-title").textContent = isReview ? "The best moves here" : title;
  $("candidates").replaceChildren(...(thought?.candidates ?? []).map(({ move, share, value }) => {
    const percent = share === null ? "" : `${Math.round(100 * share)}%`;
    const texts = [move, percent, value === null ? "" : signed(sign * value)];
    const row = element("li", ...texts.map((text) => element("span", text)));
    row.style.setProperty("--share", percent || "0%");
    return row;
  }));
}

export function showMoves(moves, shown, onPly) {
  const items = moves.map((move, index) =>
    Object.assign(element("li", move), { onclick: () => onPly(index + 1) }));
  $("moves").replaceChildren(...items);
  const current = items[shown - 1];
  current?.setAttribute("aria-current", "step");
  $("moves").scrollTop = current ? current.offsetTop - $("moves").clientHeight / 2 : 0;
}

// What depends on the game alone: how its pieces move, and the formats that it can be saved in.
export function showRules({ guide, formats }) {
  offer($("format"), formats, $("format").value);
  $("guide").hidden = !guide.length;
  $("guide").lastElementChild.replaceChildren(...guide.map(([picture, text]) =>
    element("li", picture ? parsed(picture) : "", element("span", text))));
}
