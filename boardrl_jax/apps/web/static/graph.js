// The evaluation over a whole game. Up is good for the first player.

import { shape } from "./elements.js";

const [WIDTH, HEIGHT] = [300, 80];

// `values` are by ply, and may have gaps. A click goes to the nearest ply.
export function drawGraph(holder, values, plies, current, onPly) {
  const x = (ply) => (WIDTH * ply) / Math.max(plies, 1);
  const known = values.flatMap((value, ply) =>
    (value == null || ply > plies ? [] : [[x(ply), (HEIGHT / 2) * (1 - 0.95 * value)]]));
  const ends = known.length ? [[known.at(-1)[0], HEIGHT / 2], [known[0][0], HEIGHT / 2]] : [];
  const picture = shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img" },
    shape("title", {}, "The evaluation after each move"),
    shape("polygon", { class: "area", points: [...known, ...ends].join(" ") }),
    shape("line", { class: "even", x1: 0, x2: WIDTH, y1: HEIGHT / 2, y2: HEIGHT / 2 }),
    shape("polyline", { class: "curve", points: known.join(" ") }),
    shape("line", { class: "cursor", x1: x(current), x2: x(current), y1: 0, y2: HEIGHT }),
  );
  picture.onclick = ({ clientX }) => {
    const { left, width } = picture.getBoundingClientRect();
    onPly(Math.round((plies * (clientX - left)) / width));
  };
  holder.replaceChildren(picture);
}
