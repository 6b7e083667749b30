// What the analysis says of the moves. A review has the `verdict` on the move that led to its position.

import { markClass } from "./advice.js";
import { $, element } from "./elements.js";

export const markAt = ({ reviews }, ply) => reviews[ply]?.verdict?.mark ?? "";

// An entry in a list of moves, for the move that leads to `ply`.
export function moveEntry(line, ply, shown, onPly) {
  const entry = Object.assign(element("li", line.moves[ply - 1]), { onclick: () => onPly(ply) });
  entry.dataset.ply = ply;
  if (ply === shown) entry.setAttribute("aria-current", "step");
  return entry;
}

// In words, if the move that leads to `ply` has a mark.
export function criticism({ moves, reviews }, ply) {
  const { mark, loss, best } = reviews[ply]?.verdict ?? {};
  return mark ? `${moves[ply - 1]} is a ${markClass(mark)} that gives away ${loss.toFixed(2)}. Better was ${best}.` : "";
}

// The entries stay as they are, so that neither a click nor the scrolling is disturbed.
export function updateMarks(list, line) {
  for (const entry of list.children) {
    entry.dataset.mark = markAt(line, Number(entry.dataset.ply));
    entry.className = markClass(entry.dataset.mark);
  }
}

export function showAccuracy({ reviews }, sides) {
  const rows = sides.flatMap((side, mover) => {
    const own = reviews.map((review) => review?.verdict).filter((verdict) => verdict?.mover === mover);
    const accuracy = own.reduce((sum, verdict) => sum + verdict.accuracy, 0) / own.length;
    const counts = ["?", "??"].map((mark) => own.filter((verdict) => verdict.mark === mark).length);
    const cells = [side, `${Math.round(100 * accuracy)}%`, ...counts];
    return own.length ? [element("tr", ...cells.map((text) => element("td", text)))] : [];
  });
  $("accuracy").hidden = !rows.length;
  $("accuracy").tBodies[0].replaceChildren(...rows);
}

export function showProgress({ moves, reviews }, isUnderWay) {
  const [done, all] = [reviews.filter(Boolean).length, moves.length + 1];
  $("progress").hidden = !isUnderWay;
  $("progress").firstElementChild.textContent = `Analysed ${done} of ${all} positions`;
  Object.assign($("progress").lastElementChild, { max: all, value: done });
}

// A variation's own moves, which follow the `ply` of the game that is looked at.
export function showVariation(variation, ply, onPly) {
  const own = variation?.moves.slice(ply).map((_, index) => moveEntry(variation, ply + index + 1, variation.viewed, onPly));
  $("tried").hidden = $("leave").hidden = !variation;
  $("tried").replaceChildren(...(own ?? []));
  const current = $("tried").querySelector("[aria-current]");
  $("tried").scrollLeft = current ? current.offsetLeft - $("tried").clientWidth / 2 : 0;
}
