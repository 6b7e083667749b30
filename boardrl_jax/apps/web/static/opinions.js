// What the agents think of the position that is shown.

import { $, element } from "./elements.js";

const signed = (value) => `${value > -0.005 ? "+" : "−"}${Math.abs(value).toFixed(2)}`;

// As `{ value, judge }`, with the value for the first player. It is null if there is no value.
export const judgement = (thought, value = thought?.value) =>
  (value == null ? null : { value: value * (1 - 2 * thought.mover), judge: thought.judge });

// Of the position after `ply` moves, and of no other. The analysis knows better than the opponent.
export function judgementAt({ reviews, replies, result, moves }, ply) {
  if (ply === moves.length && result) return { value: { first: 1, second: -1, draw: 0 }[result] };
  const last = replies[ply - 1];
  return judgement(reviews[ply]) ?? judgement(replies[ply]) ?? judgement(last, last?.after ?? null);
}

// Values are shown from one `seat`, whoever was to move. `names` are that side's and the other's.
export function showEvaluation(found, seat, names) {
  const value = found && found.value * (1 - 2 * seat);
  $("value").textContent = found ? `${signed(value)} for ${names[0] === "You" ? "you" : names[0]}` : "";
  $("judge").textContent = found?.judge ? `Evaluation by ${found.judge}` : "Evaluation";
  $("balance").classList.toggle("unknown", !found);
  if (found) $("balance").firstElementChild.style.width = `${50 + 50 * value}%`;
  $("sides").replaceChildren(...names.map((name) => element("span", name)));
}

let listed = [];

// With `onMove`, a click on a move plays it. Rows that were replaced for nothing would lose that click.
export function showCandidates(title, thought, seat, onMove) {
  if ([title, thought, seat].every((part, index) => part === listed[index])) return;
  listed = [title, thought, seat];
  const sign = thought?.mover === seat ? 1 : -1;
  const effort = thought?.simulations && `${thought.simulations.toLocaleString("en")} simulations`;
  $("effort").textContent = effort ? `Depth ${thought.line.length}, ${effort}` : "";
  $("line").replaceChildren(...(effort ? thought.line : []).map((move) => element("li", move)));
  $("candidates-title").textContent = thought?.candidates.length ? title : "Candidate moves";
  $("candidates").replaceChildren(...(thought?.candidates ?? []).map(({ move, share, value }) => {
    const percent = share === null ? "" : `${Math.round(100 * share)}%`;
    const texts = [move, percent, value === null ? "" : signed(sign * value)];
    const row = element("li", ...texts.map((text) => element("span", text)));
    row.style.setProperty("--share", percent || "0%");
    return onMove ? Object.assign(row, { className: "playable", onclick: () => onMove(move) }) : row;
  }));
}
