// The game's own picture, with a layer of things to click. It knows the rules of no game.

import { badge, bestMoves } from "./advice.js";
import { targetsFrom } from "./chains.js";
import { $, button, outline, parsed, shape, trail } from "./elements.js";
import { say, warn } from "./messages.js";
import { mount } from "./viewport.js";

// Below this many pixels across, a finger may hit a neighbour. So its first tap only aims.
const FINGER = 36;

function area(spot, kind, act) {
  const tabindex = kind === "stuck" ? -1 : 0;
  const made = outline(spot, { class: `spot ${kind}`, role: "button", tabindex, "aria-label": spot.name });
  const press = (event) => {
    event.stopPropagation();
    event.preventDefault();
    act(event);
  };
  made.addEventListener("click", press);
  made.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && press(event));
  return made;
}

// `turn` is null unless the person may move. It has `play(move)`, and `whyNot(gesture, onAnswer)`.
// It returns `annotate`, which may be called at any time, and leaves a piece that is held in hand.
export function drawBoard({ svg, legal, links, pieces, landing: lastLanding }, turn) {
  const picture = parsed(svg);
  const [width, height] = ["width", "height"].map((side) => parseFloat(picture.getAttribute(side)));
  picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
  picture.setAttribute("role", "group");
  picture.setAttribute("aria-label", "The board");
  for (const tooltip of picture.querySelectorAll(":scope > title")) tooltip.remove();

  const drawn = turn ? legal.filter((move) => move.end) : [];
  const starts = new Map(drawn.filter(({ start }) => start).map(({ start }) => [start.name, start]));
  const pieceAt = ({ name }) => pieces.find(({ spot }) => spot.name === name);
  const [layer, aim, notes] = [shape("g", {}), shape("g", { class: "aim" }), shape("g", { class: "notes" })];
  let chain, targets, aimed;
  let remark = ""; // what is said while nothing is picked
  let clicks = 0; // so that an answer to an earlier one is dropped

  const movesHeld = () => drawn.filter(({ start }) => start?.name === chain[0]?.name);
  const stopHere = () => movesHeld().find(({ end }) => end.name === chain.at(-1).name);

  function aimAt(target) {
    const { x, y } = target.end;
    const cross = shape("path", { d: `M0 ${y}H${width}M${x} 0V${height}` });
    aim.replaceChildren(trail(target.route ?? []), ...(target === aimed ? [cross, outline(target.end, {})] : []));
  }

  function choose(target, { pointerType }) {
    const isSmall = 2 * target.end.radius * picture.getScreenCTM().a < FINGER;
    clicks++;
    if (target.warning) {
      aimAt((aimed = target));
      warn(target.warning, button("Play it anyway", () => turn.play(target.move)));
    } else if (target.goesOn) {
      hold(target.route);
    } else if (pointerType === "touch" && isSmall && target !== aimed) {
      aimAt((aimed = target));
      say(`Tap ${target.end.name} again to play it.`);
    } else {
      turn.play(target.move);
    }
  }

  // A click on the last landing ends the move there. One on an earlier landing goes back to it.
  function landing(spot, index) {
    if (index < chain.length - 1) return area(spot, "passed", () => hold(chain.slice(0, index + 1)));
    const stop = index > 0 && stopHere();
    return area(spot, index ? "picked landed" : "picked", () => (stop ? turn.play(stop.move) : hold(chain.slice(0, -1))));
  }

  function hold(spots) {
    [chain, aimed] = [spots, null];
    clicks++;
    targets = chain.length ? targetsFrom(links, chain, movesHeld()) : movesHeld();
    const stuck = pieces.filter(({ spot }) => !starts.has(spot.name));
    aim.replaceChildren();
    // Targets come after pieces, so that a beetle's climb wins over picking up the piece beneath.
    layer.replaceChildren(
      trail(chain),
      ...stuck.map((piece) => area(piece.spot, "stuck", () => (chain.length ? refuse(piece.spot, piece) : inspect(piece)))),
      ...[...starts.values()].filter(({ name }) => name !== chain[0]?.name).map((spot) => area(spot, "movable", () => hold([spot]))),
      ...targets.map((target) => Object.assign(
        area(target.end, chain.length ? `target ${target.move ? "" : "through"}` : "open", (event) => choose(target, event)),
        { onmouseenter: () => aimed || aimAt(target), onmouseleave: () => aimed || aim.replaceChildren() })),
      ...chain.map(landing),
    );
    layer.querySelector(".picked")?.focus({ preventScroll: true });
    if (chain.length < 2) return say(chain.length ? pieceAt(chain[0])?.about ?? "" : remark);
    const [stop, { name }] = [stopHere(), chain.at(-1)];
    if (stop) say(`Hop on, or click ${name} again to stop there.`, button("Stop here", () => turn.play(stop.move)));
    else say(`This piece may not stop on ${name}, so hop on.`);
  }

  function inspect({ spot, about, hindrance }) {
    hold([]);
    aim.replaceChildren(outline(spot, { class: "inspected" }));
    if (turn && hindrance) warn(`${hindrance} ${about}`);
    else say(about);
  }

  // The piece stays in hand while the rule is shown. A click that means no move puts it back.
  function refuse({ x, y }, piece) {
    const click = ++clicks;
    if (!turn) return hold([]);
    turn.whyNot({ held: chain[0]?.name, x, y }, (why) => {
      if (click !== clicks || !picture.isConnected) return;
      if (why) warn(why);
      else if (piece) inspect(piece);
      else hold([]);
    });
  }

  // A tap between the round spots goes to the nearest, if that is close.
  function miss(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    const away = ({ end }) => Math.hypot(end.x - point.x, end.y - point.y) / end.radius;
    const [nearest] = targets.filter(({ end }) => !end.is_hexagon).sort((a, b) => away(a) - away(b));
    if (event.pointerType === "touch" && nearest && away(nearest) < 1.5) choose(nearest, event);
    else refuse(point);
  }

  // `advised` are the texts of the moves to point out, and `mark` is that of the last move.
  function annotate(advised, mark, words) {
    const moves = advised.flatMap((text) => legal.filter(({ move }) => move === text));
    notes.replaceChildren(...bestMoves(moves, links), mark && lastLanding ? badge(lastLanding, mark) : "");
    if (words !== remark && !chain.length && !aimed) say(words);
    remark = words;
  }

  picture.append(layer, aim, notes);
  picture.addEventListener("click", miss);
  $("board").onkeydown = ({ key }) => key === "Escape" && hold([]);
  mount(picture, width, height, pieces);
  hold([]);
  // After a move by keyboard, Tab goes on from the board and not from the top of the page.
  if (document.activeElement === document.body) $("board").focus({ preventScroll: true });
  return annotate;
}
