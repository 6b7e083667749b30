// The game's own picture, with a layer of things to click. It knows the rules of no game.

const place = (spot) => `${spot.x},${spot.y}`;

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function outline({ x, y, radius, is_hexagon }, attributes) {
  if (!is_hexagon) return shape("circle", { cx: x, cy: y, r: radius, ...attributes });
  const angles = [0, 1, 2, 3, 4, 5].map((corner) => (corner * Math.PI) / 3);
  const points = angles.map((a) => `${x + radius * Math.sin(a)},${y + radius * Math.cos(a)}`);
  return shape("polygon", { points: points.join(" "), ...attributes });
}

function button(spot, kind, act) {
  const area = outline(spot, {
    class: `spot ${kind}`, role: "button", tabindex: 0, "aria-label": spot.name,
  });
  const press = (event) => {
    event.stopPropagation();
    event.preventDefault();
    act();
  };
  area.addEventListener("click", press);
  area.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && press(event));
  return area;
}

function marker({ start, end }, rank) {
  const line = start ? [shape("line", { x1: start.x, y1: start.y, x2: end.x, y2: end.y })] : [];
  const disc = shape("circle", { cx: end.x, cy: end.y, r: 9 });
  const number = shape("text", { x: end.x, y: end.y + 4 }, rank + 1);
  return shape("g", { class: "advice" }, ...line, disc, number);
}

// `legal` are the moves that may be clicked, and `advised` the texts of those to point out.
export function drawBoard(holder, svg, legal, advised, onMove) {
  const picture = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const [width, height] = ["width", "height"].map((side) => picture.getAttribute(side));
  picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
  picture.setAttribute("role", "group");
  picture.setAttribute("aria-label", "The board");
  for (const tooltip of picture.querySelectorAll(":scope > title")) tooltip.remove();

  const drawn = legal.filter((move) => move.end);
  const pieces = new Map(drawn.filter((m) => m.start).map((m) => [place(m.start), m.start]));
  const layer = shape("g", {});

  function pick(picked) {
    const starts = [...pieces].map(([key, spot]) =>
      button(spot, key === picked ? "picked" : "movable", () => pick(key === picked ? null : key)));
    // They come last, so that a beetle's climb wins over picking up the piece beneath.
    const ends = drawn
      .filter(({ start }) => !start || place(start) === picked)
      .map(({ move, start, end }) => button(end, start ? "target" : "open", () => onMove(move)));
    layer.replaceChildren(...starts, ...ends);
    layer.querySelector(".picked")?.focus({ preventScroll: true });
  }

  const markers = advised.flatMap((text, rank) =>
    drawn.filter(({ move }) => move === text).map((move) => marker(move, rank)));
  picture.append(layer, ...markers.reverse());
  picture.addEventListener("click", () => pick(null));
  holder.replaceChildren(picture);
  pick(null);
  // After a move by keyboard, Tab goes on from the board and not from the top of the page.
  if (document.activeElement === document.body) holder.focus({ preventScroll: true });
}
