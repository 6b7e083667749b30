// The games that the browser keeps. Each tab has its own, and all tabs share the shelf of those that are worth keeping.

const FORMAT = 1;
const [TAB, SHELF] = ["boardrl", "boardrl-game-"];

export const newGame = (choices, more) => ({
  format: FORMAT,
  id: crypto.randomUUID(),
  changed: Date.now(),
  choices, // as in the form
  setup: null, // the position that a puzzle starts from
  moves: [],
  replies: [], // by ply: what the opponent found there
  reviews: [], // by ply: what the analysis found there
  viewed: null, // the ply that is looked at, or null while the game is being played
  variation: null, // what is being tried from that ply on: its own `moves`, `reviews` and `viewed`, from the start
  opened: null, // what is known of a record that came from a file
  parent: null, // for a game that goes on from another: the `id` of that game, and the `ply` at which it left it
  against: null, // the opponent that last moved
  keptLine: null, // its moves when this tab last read or wrote them, as text
  title: "",
  result: null, // first, second or draw, once its end has been seen
  outcome: "", // the same in words
  ...more,
});

export const isWorthKeeping = ({ opened, moves, parent, choices }) =>
  Boolean(opened) || (parent ? moves.length !== parent.ply : moves.length > Number(choices.seat));

// Null for what is missing or damaged, and where the browser allows no storage.
function stored(storage, key) {
  try {
    return JSON.parse(window[storage].getItem(key));
  } catch {
    return null;
  }
}

const readable = (game) => (game?.format === FORMAT && Array.isArray(game.moves) && game.choices ? game : null);

export const shelved = (id) => readable(stored("localStorage", SHELF + id));

// The latest first.
export function allShelved() {
  let keys;
  try {
    keys = Object.keys(localStorage).filter((key) => key.startsWith(SHELF));
  } catch {
    return [];
  }
  return keys.map((key) => shelved(key.slice(SHELF.length))).filter(Boolean).sort((a, b) => b.changed - a.changed);
}

export const discard = (id) => localStorage.removeItem(SHELF + id);

// The tab's game before a reload. An empty one gives way to a server that now starts with another game.
export function gameOfTab(start) {
  const kept = stored("sessionStorage", TAB);
  const game = kept?.game && !kept.game.format ? fromUnversioned(kept) : readable(kept?.game);
  return game && (isWorthKeeping(game) || game.parent || kept.start === start) ? game : null;
}

// It has one list of thoughts, for the opponent's and the analysis's alike.
function fromUnversioned({ choices, game: { moves, thoughts, viewed, opened } }) {
  const isReply = (thought, ply) => !opened && thought?.mover !== Number(choices.seat) && ply < moves.length;
  const replies = thoughts.map((x, ply) => (x && isReply(x, ply) ? { ...x, after: x.candidates[0]?.value } : null));
  const reviews = thoughts.map((x, ply) => (isReply(x, ply) ? null : x));
  return newGame(choices, { moves, replies, reviews, viewed, opened });
}

// If another tab has played on in the same game, this tab's own moves become a game of their own.
export function keep(game, start) {
  const [line, theirs] = [JSON.stringify(game.moves), shelved(game.id)];
  const [hasMoved, isTaken] = [line !== game.keptLine, theirs && theirs.keptLine !== game.keptLine];
  const id = hasMoved && isTaken ? crypto.randomUUID() : game.id;
  const next = { ...game, id, keptLine: line, changed: hasMoved ? Date.now() : game.changed };
  try {
    try {
      if (hasMoved || !isTaken) shelve(next);
      Object.assign(game, next);
    } finally {
      sessionStorage.setItem(TAB, JSON.stringify({ game, start }));
    }
  } catch {
    throw new Error("This browser cannot keep the game. Save it, or remove some earlier games to make room.");
  }
}

// Evaluations take most of the room and can be found again, so the oldest give way. Moves never do.
function shelve(game) {
  const write = (each) => localStorage.setItem(SHELF + each.id, JSON.stringify(each));
  const bare = (each) => each && { ...each, replies: [], reviews: [], variation: bare(each.variation) };
  if (!isWorthKeeping(game)) return discard(game.id);
  let others;
  for (;;) {
    try {
      return write(game);
    } catch {
      others ??= allShelved().filter(({ id, replies, reviews }) => id !== game.id && replies.length + reviews.length);
      if (!others.length) return write(bare(game));
      write(bare(others.pop()));
    }
  }
}
