// The side panel: the choice of game, the agent's opinion and the list of moves.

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

// Values are shown from the person's side, whoever was to move.
export function showThought(thought) {
  const sign = thought?.isHint ? 1 : -1;
  const isKnown = thought?.value != null;
  const value = isKnown ? sign * thought.value : 0;
  $("value").textContent = isKnown ? `${signed(value)} for you` : "";
  $("balance").classList.toggle("unknown", !isKnown);
  $("balance").firstElementChild.style.width = `${50 + 50 * value}%`;
  const effort = thought?.simulations && `${thought.simulations.toLocaleString("en")} simulations`;
  $("effort").textContent = effort ? `Depth ${thought.line.length}, ${effort}` : "";
  $("line").replaceChildren(...(effort ? thought.line : []).map((move) => element("li", move)));
  $("candidates-title").textContent = thought?.isHint ? "Your best moves" : "The agent's candidates";
  $("candidates").replaceChildren(...(thought?.candidates ?? []).map(({ move, share, value }) => {
    const percent = share === null ? "" : `${Math.round(100 * share)}%`;
    const texts = [move, percent, value === null ? "" : signed(sign * value)];
    const row = element("li", ...texts.map((text) => element("span", text)));
    row.style.setProperty("--share", percent || "0%");
    return row;
  }));
}

export function showMoves(moves) {
  $("moves").replaceChildren(...moves.map((move) => element("li", move)));
  $("moves").scrollTop = $("moves").scrollHeight;
}
