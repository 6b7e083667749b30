// The side panel: the choice of game, the rules, the list of moves and the earlier games.

import { $, button, element, parsed } from "./elements.js";
import { moveEntry } from "./review.js";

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

export function showMoves(game, shown, onPly) {
  $("moves").replaceChildren(...game.moves.map((_, index) => moveEntry(game, index + 1, shown, onPly)));
  const current = $("moves").children[shown - 1];
  $("moves").scrollTop = current ? current.offsetTop - $("moves").clientHeight / 2 : 0;
}

// What depends on the game alone: how its pieces move, and the formats that it can be saved in.
export function showRules({ guide, formats }) {
  offer($("format"), formats, $("format").value);
  $("guide").hidden = !guide.length;
  $("guide").lastElementChild.replaceChildren(...guide.map(([picture, text]) =>
    element("li", picture ? parsed(picture) : "", element("span", text))));
}

function description({ opened, parent, against, choices, moves, outcome, changed }) {
  const who = opened ? opened.about || opened.name || "A record" : `Against ${against ?? choices.opponent}`;
  const length = `${moves.length} ${moves.length === 1 ? "move" : "moves"}`;
  const when = new Date(changed).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return [who, parent && `a variation after move ${parent.ply}`, length, outcome, when].filter(Boolean).join(" · ");
}

export function showEarlier(games, onOpen, onRemove) {
  $("earlier").hidden = !games.length;
  $("earlier").firstElementChild.textContent = `Earlier games (${games.length})`;
  $("earlier").lastElementChild.replaceChildren(...games.map((game) => {
    const entry = button(element("b", game.title), () => onOpen(game));
    entry.append(element("span", description(game)));
    return element("li", entry, Object.assign(button("×", () => onRemove(game)), { ariaLabel: "Remove this game" }));
  }));
}
