// The course of a game. The page keeps the moves, so a reload loses nothing and tabs do not mix.

import { drawBoard } from "./board.js";
import { drawGraph } from "./graph.js";
import { $, element, settleChoices, showMoves, showRules, showThought } from "./panel.js";
import { contentOf, download, post } from "./server.js";

const page = crypto.randomUUID();
const blank = () => ({
  moves: [],
  thoughts: [], // by ply: what an agent found there
  viewed: null, // the ply that is looked at, or null while the game is being played
  opened: null, // what is known of a record that came from a file
});
let game = blank();
let menu, choices, position, lastFile;
let pending = new AbortController();
let analysis = new AbortController();

const isMine = (ply) => position.movers[ply] === Number(choices.seat);
const lastOwnPly = () => position.moves.findLastIndex((_, ply) => isMine(ply));
const shownPly = () => game.viewed ?? game.moves.length;
const variant = () => menu.variants.find(({ spec }) => spec === choices.spec);
const remember = () => sessionStorage.setItem("boardrl", JSON.stringify({ choices, game, variant: variant() }));

function ask(route, signal, more) {
  const moves = game.moves.slice(0, shownPly());
  return post(route, { ...choices, game: choices.spec, page, moves, ...more }, signal);
}

async function guarded(work, signal) {
  $("error").hidden = true;
  try {
    await work(signal);
  } catch (error) {
    if (signal?.aborted) return;
    const isCutOff = error instanceof TypeError;
    $("error").firstChild.textContent = isCutOff ? "The server does not answer." : error.message;
    $("error").hidden = false;
  }
}

// Drops whatever was under way, so that a late answer never lands in another position.
function begin(work) {
  pending.abort();
  guarded(work, (pending = new AbortController()).signal);
}

// Shows what the agent has found so far, until it answers.
async function think(route, signal) {
  const isHint = route === "hint";
  let isThinking = true;
  const watch = setInterval(async () => {
    const soFar = await ask("progress", signal).catch(() => ({}));
    if (isThinking && soFar.candidates) showOpinion({ ...soFar, isHint });
  }, 250);
  try {
    return { ...(await ask(route, signal)), isHint };
  } finally {
    isThinking = false;
    clearInterval(watch);
  }
}

function refresh() {
  document.body.dataset.phase = "loading";
  $("undo").disabled = true; // `position` is out of date until the answer comes.
  begin(async (signal) => {
    for (;;) {
      position = await ask("position", signal);
      remember();
      show();
      if (document.body.dataset.phase !== "thinking") return;
      const thought = await think("reply", signal);
      game.thoughts[game.moves.length] = thought;
      game.moves = [...game.moves, thought.candidates[0].move];
    }
  });
}

function playOn(moves) {
  analysis.abort();
  game = { ...game, moves, viewed: null, thoughts: game.thoughts.slice(0, moves.length) };
  refresh();
}

function startAnew() {
  game = blank();
  playOn([]);
}

function view(ply) {
  const viewed = Math.min(Math.max(ply, 0), game.moves.length);
  game.viewed = viewed === game.moves.length && !game.opened ? null : viewed;
  refresh();
}

// It goes on beside whatever else the page does, so it has a page's name of its own.
function analyse() {
  analysis.abort();
  const { moves, thoughts } = game;
  guarded(async (signal) => {
    for (let ply = 0; ply <= moves.length; ply++) {
      const asked = { page: `${page} review`, moves: moves.slice(0, ply) };
      thoughts[ply] ??= await ask("review", signal, asked);
      if (ply === game.viewed) showOpinion(thoughts[ply]);
      showGraph();
    }
    remember();
  }, (analysis = new AbortController()).signal);
}

function play(move) {
  if (document.body.dataset.phase === "yours") playOn([...position.moves, move]);
}

function status(phase) {
  if (phase === "review") return `Move ${game.viewed} of ${game.moves.length}: ${position.status}`;
  if (phase === "thinking") return `${choices.opponent} is thinking…`;
  if (phase === "yours") return `${position.status}: your turn`;
  const hasWon = position.result === ["first", "second"][choices.seat];
  if (position.result === "draw") return position.status;
  return `${position.status}: ${hasWon ? "you win!" : "you lose"}`;
}

// In a review, values are the first player's. In play they are the person's.
function showOpinion(thought) {
  const isReview = game.viewed !== null;
  const names = isReview ? variant().sides : ["You", "Agent"];
  showThought(thought, isReview ? 0 : Number(choices.seat), names, isReview);
}

function showGraph() {
  const values = Array.from(game.thoughts, (x) => (x?.value == null ? null : x.value * (1 - 2 * x.mover)));
  drawGraph($("graph"), values, game.moves.length, shownPly(), view);
}

function show(hint) {
  const turn = isMine(position.moves.length) ? "yours" : "thinking";
  const live = position.result === "unfinished" ? turn : "over";
  const phase = game.viewed === null ? live : "review";
  const legal = phase === "yours" ? position.legal : [];
  drawBoard($("board"), position.svg, legal, hint?.candidates.map(({ move }) => move) ?? [], play);
  // A pass, and any move of a game that has no picture to point at.
  $("extra-moves").replaceChildren(...legal.filter(({ end }) => !end).map(({ move }) =>
    Object.assign(element("button", move), { onclick: () => play(move) })));
  $("status").textContent = status(phase);
  $("undo").disabled = lastOwnPly() < 0;
  $("hint").disabled = phase !== "yours";
  $("hint").hidden = $("undo").hidden = phase === "review";
  $("resume").hidden = phase !== "review" || live === "over";
  $("first").disabled = $("back").disabled = shownPly() === 0;
  $("last").disabled = $("forward").disabled = shownPly() === game.moves.length;
  $("about").textContent = game.opened?.about ?? "";
  $("number").parentElement.hidden = !(lastFile && game.opened?.count > 1);
  showOpinion(phase === "review" ? game.thoughts[game.viewed] : hint ?? game.thoughts.findLast(Boolean));
  showGraph();
  showMoves(game.moves, shownPly(), view);
  showRules(variant());
  document.body.dataset.phase = phase;
}

function offerToo(unusual) {
  if (unusual && !menu.variants.some(({ spec }) => spec === unusual.spec)) menu.variants.push(unusual);
}

function open(file, number) {
  guarded(async () => {
    if (file.size > menu.most_bytes) throw new Error(`${file.name} is over ${menu.most_bytes / 2 ** 20} MB.`);
    const asked = { game: $("setup").elements.spec.value, content: await contentOf(file), number };
    const { moves, ...opened } = await post("open", asked);
    offerToo(opened.variant);
    choices = settleChoices(menu, { ...choices, game: null, spec: opened.variant.spec });
    [game, lastFile] = [{ ...blank(), moves, opened, viewed: 0 }, file];
    Object.assign($("number"), { value: number, max: opened.count });
    refresh();
    analyse();
  });
}

$("undo").onclick = () => playOn(position.moves.slice(0, lastOwnPly()));
$("retry").onclick = refresh;
$("hint").onclick = () => {
  if (document.body.dataset.phase !== "yours") return;
  $("hint").disabled = true;
  begin(async (signal) => show(await think("hint", signal)));
};
$("resume").onclick = () => {
  if (document.body.dataset.phase !== "review") return;
  choices = settleChoices(menu, { ...choices, seat: String(position.movers.at(-1)) });
  game.opened = null;
  playOn(position.moves);
};
$("first").onclick = () => view(0);
$("back").onclick = () => view(shownPly() - 1);
$("forward").onclick = () => view(shownPly() + 1);
$("last").onclick = () => view(Infinity);
$("analyse").onclick = analyse;
document.onkeydown = ({ key, target }) => {
  const button = { ArrowLeft: "back", ArrowRight: "forward" }[key];
  if (button && !target.matches("select, input")) $(button).click();
};
$("open").onclick = () => $("file").click();
$("file").onchange = ({ target }) => {
  if (target.files.length) open(target.files[0], 1);
  target.value = "";
};
$("number").onchange = ({ target }) => open(lastFile, Number(target.value));
$("save").onclick = () => guarded(async () => {
  const mine = ["human", choices.opponent];
  const players = game.opened?.players ?? (choices.seat === "0" ? mine : mine.reverse());
  const asked = { page: `${page} save`, moves: game.moves, players, format: $("format").value };
  const { name, text } = await ask("save", null, { ...asked, note: game.opened?.note ?? "", claimed: game.opened?.claimed });
  download(name, text);
});
$("setup").onsubmit = (event) => {
  event.preventDefault();
  choices = settleChoices(menu, Object.fromEntries(new FormData($("setup"))));
  startAnew();
};
// A game in progress is given up only by the button. Its opponent and strength can change at once.
$("setup").onchange = ({ target }) => {
  const wanted = Object.fromEntries(new FormData($("setup")));
  const next = settleChoices(menu, target.name === "game" ? { ...wanted, opponent: null } : wanted);
  const isSameGame = next.spec === choices.spec && next.seat === choices.seat;
  const isInProgress = game.viewed !== null || (position?.result === "unfinished" && lastOwnPly() >= 0);
  if (!isSameGame && !isInProgress) {
    choices = next;
    startAnew();
  } else if (next.spec === choices.spec) {
    choices = { ...next, seat: choices.seat };
    refresh();
  }
};

begin(async () => {
  menu = await (await fetch("api/menu")).json();
  const kept = JSON.parse(sessionStorage.getItem("boardrl"));
  const isSameServer = kept?.game && sessionStorage.getItem("boardrl-menu") === JSON.stringify(menu);
  sessionStorage.setItem("boardrl-menu", JSON.stringify(menu));
  game = isSameServer ? kept.game : blank();
  offerToo(isSameServer && kept.variant);
  choices = settleChoices(menu, isSameServer ? kept.choices : menu.start);
  refresh();
});
