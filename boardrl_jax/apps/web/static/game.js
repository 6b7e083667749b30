// The course of a game. The page keeps the moves, so a reload loses nothing and tabs do not mix.

import { drawBoard } from "./board.js";
import { $, element, settleChoices, showMoves, showThought } from "./panel.js";

const page = crypto.randomUUID();
let menu, choices, position;
let moves = [];
let thoughts = []; // by ply: what the agent found there
let pending = new AbortController();

const isMine = (ply) => position.movers[ply] === Number(choices.seat);
const lastOwnPly = () => position.moves.findLastIndex((_, ply) => isMine(ply));

async function ask(route, signal) {
  const body = JSON.stringify({ ...choices, game: choices.spec, page, moves });
  const headers = { "Content-Type": "application/json" };
  const response = await fetch(`api/${route}`, { method: "POST", headers, body, signal });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

// Shows what the agent has found so far, until it answers.
async function think(route, signal) {
  const isHint = route === "hint";
  let isThinking = true;
  const watch = setInterval(async () => {
    const soFar = await ask("progress", signal).catch(() => ({}));
    if (isThinking && soFar.candidates) showThought({ ...soFar, isHint });
  }, 250);
  try {
    return { ...(await ask(route, signal)), isHint };
  } finally {
    isThinking = false;
    clearInterval(watch);
  }
}

// Drops whatever was under way, so that a late answer never lands in another position.
async function begin(work) {
  pending.abort();
  const { signal } = (pending = new AbortController());
  $("error").hidden = true;
  try {
    await work(signal);
  } catch (error) {
    if (signal.aborted) return;
    const isCutOff = error instanceof TypeError;
    $("error").firstChild.textContent = isCutOff ? "The server does not answer." : error.message;
    $("error").hidden = false;
  }
}

function goTo(line) {
  moves = line;
  thoughts = thoughts.slice(0, moves.length);
  document.body.dataset.phase = "loading";
  $("undo").disabled = true; // `position` is out of date until the answer comes.
  begin(async (signal) => {
    for (;;) {
      position = await ask("position", signal);
      sessionStorage.setItem("boardrl", JSON.stringify({ choices, moves, thoughts }));
      show();
      if (document.body.dataset.phase !== "thinking") return;
      const thought = await think("reply", signal);
      thoughts[moves.length] = thought;
      moves = [...moves, thought.candidates[0].move];
    }
  });
}

function play(move) {
  if (document.body.dataset.phase === "yours") goTo([...position.moves, move]);
}

function status(phase) {
  if (phase === "thinking") return `${choices.opponent} is thinking…`;
  if (phase === "yours") return `${position.status}: your turn`;
  const hasWon = position.result === ["first", "second"][choices.seat];
  if (position.result === "draw") return position.status;
  return `${position.status}: ${hasWon ? "you win!" : "you lose"}`;
}

function show(hint) {
  const turn = isMine(position.moves.length) ? "yours" : "thinking";
  const phase = position.result === "unfinished" ? turn : "over";
  const legal = phase === "yours" ? position.legal : [];
  drawBoard($("board"), position.svg, legal, hint?.candidates.map(({ move }) => move) ?? [], play);
  // A pass, and any move of a game that has no picture to point at.
  $("extra-moves").replaceChildren(...legal.filter(({ end }) => !end).map(({ move }) =>
    Object.assign(element("button", move), { onclick: () => play(move) })));
  $("status").textContent = status(phase);
  $("undo").disabled = lastOwnPly() < 0;
  $("hint").disabled = phase !== "yours";
  showThought(hint ?? thoughts.findLast(Boolean));
  showMoves(position.moves);
  document.body.dataset.phase = phase;
}

$("undo").onclick = () => goTo(position.moves.slice(0, lastOwnPly()));
$("retry").onclick = () => goTo(moves);
$("hint").onclick = () => {
  if (document.body.dataset.phase !== "yours") return;
  $("hint").disabled = true;
  begin(async (signal) => show(await think("hint", signal)));
};
$("setup").onsubmit = (event) => {
  event.preventDefault();
  choices = settleChoices(menu, Object.fromEntries(new FormData($("setup"))));
  goTo([]);
};
// A game in progress is given up only by the button. Its opponent and strength can change at once.
$("setup").onchange = ({ target }) => {
  const wanted = Object.fromEntries(new FormData($("setup")));
  const next = settleChoices(menu, target.name === "game" ? { ...wanted, opponent: null } : wanted);
  const isSameGame = next.spec === choices.spec && next.seat === choices.seat;
  const isInProgress = position?.result === "unfinished" && lastOwnPly() >= 0;
  if (!isSameGame && !isInProgress) {
    choices = next;
    goTo([]);
  } else if (next.spec === choices.spec) {
    choices = { ...next, seat: choices.seat };
    goTo(moves);
  }
};

begin(async () => {
  menu = await (await fetch("api/menu")).json();
  const kept = JSON.parse(sessionStorage.getItem("boardrl"));
  const isSameServer = kept && sessionStorage.getItem("boardrl-menu") === JSON.stringify(menu);
  sessionStorage.setItem("boardrl-menu", JSON.stringify(menu));
  choices = settleChoices(menu, isSameServer ? kept.choices : menu.start);
  thoughts = isSameServer ? kept.thoughts : [];
  goTo(isSameServer ? kept.moves : []);
});
