// What is drawn over the board: the best moves, and the mark of the last move.

import { routesFrom } from "./chains.js";
import { shape, trail } from "./elements.js";

export const markClass = (mark) => ({ "?": "mistake", "??": "blunder" })[mark] ?? "";

const discRadius = ({ radius }) => Math.max(11.5, 0.5 * radius);

function disc({ x, y }, radius, text) {
  const label = shape("text", { x, y: y + 0.42 * radius, "font-size": 1.2 * radius }, text);
  return [shape("circle", { cx: x, cy: y, r: radius }), label];
}

// Along the route, to the edge of the disc at its end.
function arrow(route, radius) {
  const [from, to] = route.slice(-2);
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const at = (back, aside = 0) => ({ x: to.x - back * dx - aside * dy, y: to.y - back * dy + aside * dx });
  const head = [at(radius), at(radius + 11, 6), at(radius + 11, -6)];
  return [trail([...route.slice(0, -1), at(radius + 10)]), shape("polygon", { points: head.map(({ x, y }) => `${x},${y}`).join(" ") })];
}

// `moves` are legal ones, the best first. Those that end on one spot stand side by side there.
export function bestMoves(moves, links) {
  return moves.map(({ start, end }, rank) => {
    if (!end) return "";
    const sharing = moves.filter((move) => move.end?.name === end.name);
    const radius = discRadius(end) * (sharing.length > 1 ? 0.75 : 1);
    const centre = { ...end, x: end.x + radius * (2 * sharing.indexOf(moves[rank]) + 1 - sharing.length) };
    const way = start && (routesFrom(links, [start]).get(end.name) ?? [start, end]).slice(0, -1);
    const parts = [...(way ? arrow([...way, centre], radius) : []), ...disc(centre, radius, rank + 1)];
    return shape("g", { class: rank ? "advice lesser" : "advice" }, ...parts);
  }).reverse();
}

export function badge(spot, mark) {
  const corner = { x: spot.x + 0.65 * spot.radius, y: spot.y - 0.65 * spot.radius };
  return shape("g", { class: `badge ${markClass(mark)}` }, ...disc(corner, 0.9 * discRadius(spot), mark));
}
