// The evaluation over a whole game. Up is good for the first player.

import { markClass } from "./advice.js";
import { $, element, shape } from "./elements.js";

const [WIDTH, HEIGHT] = [300, 80];
const MOST_TICKS = 7;

const y = (value) => (HEIGHT / 2) * (1 - value);

// `game` and `variation` are by ply, and may have gaps. Each has a `value`, and the `mark` of the move before it.
// A click goes to the nearest ply of the game.
export function drawGraph({ game, variation, current, sides }, onPly) {
  const plies = Math.max(game.length - 1, variation.length - 1, 1);
  const x = (ply) => (WIDTH * ply) / plies;
  const points = (line) => line.flatMap(({ value }, ply) => (value == null ? [] : [[x(ply), y(value)]]));
  const level = (value, kind) => shape("line", { class: kind, x1: 0, x2: WIDTH, y1: y(value), y2: y(value) });
  // A line of no length, whose round ends are not stretched with the picture.
  const dots = (line) => line.flatMap(({ value, mark }, ply) =>
    (mark ? [shape("path", { class: `dot ${markClass(mark)}`, d: `M${x(ply)} ${y(value)}h0` })] : []));
  const known = points(game);
  const ends = known.length ? [[known.at(-1)[0], y(0)], [known[0][0], y(0)]] : [];
  const picture = shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img" },
    shape("title", {}, "The evaluation after each move"),
    ...[1, 0.5, -0.5, -1].map((value) => level(value, "level")),
    shape("polygon", { class: "area", points: [...known, ...ends].join(" ") }),
    level(0, "even"),
    shape("polyline", { class: "curve", points: known.join(" ") }),
    shape("polyline", { class: "tried", points: points(variation).join(" ") }),
    shape("line", { class: "cursor", x1: x(current), x2: x(current), y1: 0, y2: HEIGHT }),
    ...dots(game),
    ...dots(variation),
  );
  $("graph").onclick = ({ clientX }) => {
    const { left, width } = $("plot").getBoundingClientRect();
    onPly(Math.round((plies * (clientX - left)) / width));
  };
  $("plot").replaceChildren(picture, ...ticks(plies));
  $("scale").replaceChildren(...[`${sides[0]} +1`, "0", `${sides[1]} −1`].map((text) => element("span", text)));
}

function ticks(plies) {
  const step = [1, 2, 5, 10, 20, 50, 100, 200].find((size) => plies / size < MOST_TICKS) ?? 500;
  return Array.from({ length: Math.floor(plies / step) + 1 }, (_, index) => {
    const tick = element("span", index * step);
    tick.style.left = `${(100 * index * step) / plies}%`;
    return tick;
  });
}
