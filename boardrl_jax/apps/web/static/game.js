// The course of a game. The page keeps the moves, so a reload loses nothing and tabs do not mix.

import { drawBoard } from "./board.js";
import { $, button } from "./elements.js";
import { drawGraph } from "./graph.js";
import { attempt, cancel } from "./messages.js";
import { judgement, judgementAt, showCandidates, showEvaluation } from "./opinions.js";
import { settleChoices, showEarlier, showMoves, showRules } from "./panel.js";
import { criticism, markAt, showAccuracy, showProgress, showVariation, updateMarks } from "./review.js";
import { contentOf, download, get, post } from "./server.js";
import { allShelved, discard, gameOfTab, isWorthKeeping, keep, newGame, shelved } from "./shelf.js";

const page = crypto.randomUUID();
let menu, game, position;
let left; // the id of the game that this tab has just left, until the next move
let notice = ""; // what is said until then
let lastFile; // and the id of the game that came from it
let annotate; // of the board that is shown
let advice; // the hint for that board
let analysis; // the signal of the game's analysis, while that is under way

const seat = () => Number(game.choices.seat);
const isMine = (ply) => position.movers[ply] === seat();
const lastOwnPly = () => position.moves.findLastIndex((_, ply) => isMine(ply));
const gamePly = () => game.viewed ?? game.moves.length;
const shownLine = () => game.variation ?? game;
const shownPly = () => game.variation?.viewed ?? gamePly();
const phase = () => document.body.dataset.phase;
const variantOf = ({ spec }) => menu.variants.find((variant) => variant.spec === spec);

const remember = () => attempt("keep", async () => {
  const { id } = game;
  keep(game, menu.start.spec);
  if (game.id !== id) listEarlier(); // It has parted from another tab's game.
});

function ask(route, signal, more) {
  const moves = shownLine().moves.slice(0, shownPly());
  return post(route, { ...game.choices, game: game.choices.spec, page, setup: game.setup, moves, ...more }, signal);
}

// Shows what the agent has found so far, until it answers.
async function think(route, signal) {
  let isThinking = true;
  const watch = setInterval(async () => {
    const soFar = await ask("progress", signal).catch(() => ({}));
    if (isThinking && soFar.candidates) showOpinion(soFar);
  }, 250);
  try {
    return await ask(route, signal);
  } finally {
    isThinking = false;
    clearInterval(watch);
  }
}

function refresh() {
  document.body.dataset.phase = "loading";
  $("undo").disabled = true; // `position` is out of date until the answer comes.
  cancel("hint");
  cancel("refusal");
  advice = null;
  attempt("game", async (signal) => {
    for (;;) {
      remember();
      position = await ask("position", signal);
      shownLine().moves.splice(0, position.moves.length, ...position.moves); // A kept game may have them as numbers.
      if (!game.variation && shownPly() === game.moves.length && position.result !== "unfinished") {
        Object.assign(game, { result: position.result, outcome: position.status });
        remember();
      }
      show();
      if (phase() !== "thinking") return;
      const reply = await think("reply", signal).catch((error) => {
        if (!signal.aborted) $("status").textContent = `${game.choices.opponent} could not move`;
        throw error;
      });
      game.replies[game.moves.length] = reply;
      Object.assign(game, { moves: [...game.moves, reply.candidates[0].move], against: reply.judge });
    }
  });
}

// The game that was in play stays on the shelf.
function switchTo(next) {
  cancel("analysis");
  if (game && isWorthKeeping(game)) left = game.id;
  if (left === next.id) left = null;
  const wanted = next.choices.opponent;
  game = next;
  game.choices = settleChoices(menu, { ...next.choices, game: null });
  game.title = `${variantOf(game.choices).game}, ${variantOf(game.choices).label}`;
  const isReplaced = wanted && wanted !== game.choices.opponent && !game.opened && !game.result;
  notice = isReplaced ? `${wanted} is no longer offered, so your opponent is ${game.choices.opponent}.` : "";
  listEarlier();
  refresh();
  analyseVariation();
}

// A game that was kept may be of a variant that the menu does not list.
const resume = (kept) => attempt("resume", async (signal) => {
  if (!variantOf(kept.choices)) menu.variants.push(await post("variant", { game: kept.choices.spec }, signal));
  switchTo(kept);
  scrollTo(0, 0);
});

function listEarlier() {
  showEarlier(allShelved().filter(({ id }) => id !== game.id), resume, ({ id, title }) => {
    if (!confirm(`Remove this game of ${title} for good?`)) return;
    discard(id);
    listEarlier();
  });
}

// What is known of the first `plies` moves of the line that is shown.
function upTo(plies) {
  const { moves, replies, reviews } = shownLine();
  return { moves: moves.slice(0, plies), replies: replies.slice(0, plies), reviews: reviews.slice(0, plies + 1) };
}

function branch(plies, choices) {
  const [id, ply] = [isWorthKeeping(game) ? game.id : game.parent?.id, Math.min(plies, gamePly())];
  const next = newGame(choices, { ...upTo(plies), setup: game.setup, parent: id ? { id, ply } : null });
  game.variation = null;
  remember();
  switchTo(next);
}

function play(move) {
  if (phase() !== "yours") return;
  cancel("analysis");
  [game.moves, left, notice] = [[...game.moves, move], null, ""];
  refresh();
}

// A finished game stays as it ended.
function undo() {
  if (game.result) return branch(lastOwnPly(), game.choices);
  cancel("analysis");
  Object.assign(game, upTo(lastOwnPly()));
  if (game.parent) game.parent.ply = Math.min(game.parent.ply, game.moves.length);
  refresh();
}

// A ply of the game itself, so it ends any variation.
function view(ply) {
  const viewed = Math.min(Math.max(ply, 0), game.moves.length);
  cancel("variation");
  Object.assign(game, { variation: null, viewed: viewed === game.moves.length && !game.opened ? null : viewed });
  refresh();
}

// Along the line that is shown. Going back past a variation's first move returns to the game.
function step(ply) {
  if (!game.variation || ply <= game.viewed) return view(ply);
  game.variation.viewed = Math.min(ply, game.variation.moves.length);
  refresh();
}

// In a review, the person moves for both sides, and the game's own moves stay as they are.
function tryOut(move) {
  if (phase() !== "review") return;
  const ply = shownPly();
  if (move === shownLine().moves[ply]) return step(ply + 1);
  const known = upTo(ply);
  game.variation = { ...known, moves: [...known.moves, move], viewed: ply + 1 };
  refresh();
  analyseVariation();
}

// It goes on beside whatever else the page does, so it has a page's name of its own.
async function review(line, first, task, signal) {
  for (let ply = first; ply <= line.moves.length; ply++) {
    const asked = { page: `${page} ${task}`, moves: line.moves.slice(0, ply), before: line.reviews[ply - 1] };
    line.reviews[ply] ??= await ask("review", signal, asked);
    showAnalysis();
  }
  remember();
}

function analyse() {
  game.reviews = [];
  attempt("analysis", async (signal) => {
    analysis = signal;
    showAnalysis();
    try {
      await review(game, 0, "analysis", signal);
    } finally {
      if (analysis === signal) analysis = null;
      showAnalysis();
    }
  });
}

const analyseVariation = () => attempt("variation", (signal) => game.variation && review(game.variation, game.viewed, "variation", signal));

function hint() {
  if (phase() !== "yours") return;
  attempt("hint", async (signal) => {
    $("hint").disabled = true;
    try {
      advice = await think("hint", signal);
      showAnalysis();
    } finally {
      $("hint").disabled = phase() !== "yours";
    }
  });
}

const whyNot = (gesture, onAnswer) => attempt("refusal", async (signal) => onAnswer((await ask("refusal", signal, gesture)).why));

function status() {
  if (game.variation) return `Variation, move ${shownPly()}: ${position.status}`;
  if (phase() === "review") return `Move ${game.viewed} of ${game.moves.length}: ${position.status}`;
  if (phase() === "thinking") return `${game.choices.opponent} is thinking…`;
  if (phase() === "yours") return `${position.status}: your turn`;
  if (position.result === "draw") return position.status;
  return `${position.status}: ${position.result === ["first", "second"][seat()] ? "you win!" : "you lose"}`;
}

// `fresh` is a hint, or a search that is under way. In a review, values are the first player's.
function showOpinion(fresh) {
  const [line, ply, isReview] = [shownLine(), shownPly(), game.viewed !== null];
  const [side, names] = isReview ? [0, variantOf(game.choices).sides] : [seat(), ["You", "Agent"]];
  showEvaluation(judgement(fresh) ?? judgementAt(line, ply), side, names);
  const best = fresh ?? line.reviews[ply];
  const reply = line.replies[isReview ? ply : ply - 1];
  if (fresh && phase() === "thinking") showCandidates(`What ${fresh.judge} is weighing`, fresh, side);
  else if (best) showCandidates(isReview ? "The best moves here" : "Your best moves", best, side, isReview ? tryOut : play);
  else showCandidates(`What ${reply?.judge ?? "the agent"} weighed ${isReview ? "here" : "for its last move"}`, reply, side);
}

const curveOf = (line, first) => Array.from({ length: line.moves.length + 1 }, (_, ply) =>
  (ply < first ? {} : { value: judgementAt(line, ply)?.value, mark: markAt(line, ply) }));

// All that the analysis changes as it goes on.
function showAnalysis() {
  const [line, ply, { sides }] = [shownLine(), shownPly(), variantOf(game.choices)];
  showProgress(game, Boolean(analysis));
  if (phase() === "loading") return;
  drawGraph({ game: curveOf(game, 0), variation: game.variation ? curveOf(line, game.viewed) : [], current: ply, sides }, view);
  updateMarks($("moves"), game);
  updateMarks($("tried"), line);
  showAccuracy(game, sides);
  if (phase() !== "thinking") showOpinion(advice);
  const isReview = phase() === "review";
  const advised = (isReview ? line.reviews[ply] : advice)?.candidates.map(({ move }) => move) ?? [];
  const words = [notice, position.remark, criticism(line, ply)].filter(Boolean).join(" ");
  annotate(advised, markAt(line, ply), words || (isReview && !game.variation && position.legal.length ? "Make a move on the board to try it." : ""));
}

// A game that goes on from another leads back to where it left that. Any other leads back only until its first move.
function showWayBack() {
  const earlier = shelved(game.parent?.id ?? left);
  $("return").hidden = !earlier || Boolean(game.variation);
  $("return").textContent = `Back to ${game.parent ? "the" : "the last"} ${earlier?.opened ? "record" : "game"}`;
  $("return").onclick = () => {
    const kept = shelved(earlier.id) ?? earlier;
    const ply = game.parent?.ply;
    resume(ply < kept.moves.length ? { ...kept, viewed: ply, variation: null } : kept);
  };
}

function show() {
  const turn = isMine(position.moves.length) ? "yours" : "thinking";
  const live = position.result === "unfinished" ? turn : "over";
  document.body.dataset.phase = game.viewed === null ? live : "review";
  const isYours = phase() === "yours";
  const onMove = { yours: play, review: tryOut }[phase()];
  // A pass, and any move of a game that has no picture to point at.
  $("extra-moves").replaceChildren(...position.legal.filter(({ end }) => onMove && !end).map(({ move }) => button(move, () => onMove(move))));
  $("status").textContent = status();
  $("undo").disabled = lastOwnPly() < 0;
  $("hint").disabled = !isYours;
  $("hint").hidden = $("undo").hidden = phase() === "review";
  $("resume").hidden = phase() !== "review" || live === "over";
  $("first").disabled = $("back").disabled = shownPly() === 0;
  $("last").disabled = $("forward").disabled = shownPly() === shownLine().moves.length;
  $("about").textContent = game.opened?.about ?? "";
  $("number").parentElement.hidden = !(lastFile?.id === game.id && game.opened?.count > 1);
  showWayBack();
  showMoves(game, gamePly(), view);
  showVariation(game.variation, game.viewed, step);
  showRules(variantOf(game.choices));
  annotate = drawBoard(position, onMove && live !== "over" ? { play: onMove, whyNot } : null);
  if (phase() === "thinking") showOpinion();
  showAnalysis();
}

// With `as_chosen`, the file is read as the game that the form shows, whatever it says itself.
const open = (file, number, as_chosen = false) => attempt("open", async (signal) => {
  if (file.size > menu.most_bytes) throw new Error(`${file.name} is over ${menu.most_bytes / 2 ** 20} MB.`);
  const asked = { game: game.choices.spec, content: await contentOf(file), number, as_chosen };
  const { setup, moves, variant, ...opened } = await post("open", asked, signal).catch((error) => {
    const insisting = { retry: () => open(file, number, true), label: "Open as the chosen game" };
    throw Object.assign(new Error(`${file.name}: ${error.message}`), error.needsGame && insisting);
  });
  if (!variantOf(variant)) menu.variants.push(variant);
  const next = newGame({ ...game.choices, spec: variant.spec }, { setup, moves, opened: { ...opened, name: file.name }, viewed: 0 });
  const identity = (each) => JSON.stringify([each.choices.spec, each.setup, each.moves, each.opened]);
  const before = allShelved().find((each) => identity(each) === identity(next));
  switchTo(before ? { ...before, choices: next.choices, viewed: 0, variation: null } : next);
  lastFile = { file, as_chosen, id: game.id };
  Object.assign($("number"), { value: number, max: opened.count });
  scrollTo(0, 0);
  analyse();
});

const save = () => attempt("save", async (signal) => {
  const mine = ["human", game.against ?? game.choices.opponent];
  const { players = seat() ? mine.reverse() : mine, note = "", claimed } = game.opened ?? {};
  const asked = { page: `${page} save`, moves: game.moves, players, note, claimed, format: $("format").value };
  const { name, text } = await ask("save", signal, asked);
  download(name, text);
});

$("undo").onclick = undo;
$("hint").onclick = hint;
$("resume").onclick = () => phase() === "review" && branch(shownPly(), { ...game.choices, seat: String(position.movers.at(-1)) });
$("first").onclick = () => view(0);
$("back").onclick = () => step(shownPly() - 1);
$("forward").onclick = () => step(shownPly() + 1);
$("last").onclick = () => step(Infinity);
$("leave").onclick = () => view(game.viewed);
$("analyse").onclick = analyse;
$("save").onclick = save;
document.onkeydown = ({ key, target }) => {
  const arrow = { ArrowLeft: "back", ArrowRight: "forward" }[key];
  if (arrow && !target.matches("select, input")) $(arrow).click();
};
$("open").onclick = () => $("file").click();
$("file").onchange = ({ target }) => {
  if (target.files.length) open(target.files[0], 1);
  target.value = "";
};
$("number").onchange = ({ target }) => open(lastFile.file, Number(target.value), lastFile.as_chosen);
$("setup").onsubmit = (event) => {
  event.preventDefault();
  switchTo(newGame(game.choices));
  scrollTo(0, 0);
};
// The form always shows what is in play: another game or seat starts at once, and another opponent takes over.
$("setup").onchange = ({ target }) => {
  const wanted = Object.fromEntries(new FormData($("setup")));
  const choices = settleChoices(menu, target.name === "game" ? { ...wanted, opponent: null } : wanted);
  if (choices.spec !== game.choices.spec || choices.seat !== game.choices.seat) return switchTo(newGame(choices));
  [game.choices, notice] = [choices, ""];
  refresh();
};
window.onstorage = () => game && listEarlier();

attempt("game", async (signal) => {
  menu = await get("menu", signal);
  const kept = gameOfTab(menu.start.spec);
  if (kept) await resume(kept);
  if (!game) switchTo(newGame(menu.start));
  $("panel").inert = $("steps").inert = false;
});
