// The game's own picture, with a layer of things to click. It knows the rules of no game.

const place = (spot) => `${spot.x},${spot.y}`;

// Below this many pixels across, a finger may hit a neighbour. So its first tap only aims.
const FINGER = 36;

export const parsed = (svg) => new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;

export function shape(tag, attributes, ...children) {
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
    act(event);
  };
  area.addEventListener("click", press);
  area.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && press(event));
  return area;
}

function trail({ start, via, end }, kind) {
  return shape("polyline", { class: kind, points: (start ? [start, ...via, end] : []).map(place).join(" ") });
}

function marker(move, rank) {
  const { end } = move;
  const disc = shape("circle", { cx: end.x, cy: end.y, r: 9 });
  const number = shape("text", { x: end.x, y: end.y + 4 }, rank + 1);
  return shape("g", { class: "advice" }, trail(move, "trail"), disc, number);
}

// `legal` are the moves that may be clicked, and `advised` the texts of those to point out.
export function drawBoard(holder, svg, legal, advised, onMove) {
  const picture = parsed(svg);
  const [width, height] = ["width", "height"].map((side) => picture.getAttribute(side));
  picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
  picture.setAttribute("role", "group");
  picture.setAttribute("aria-label", "The board");
  for (const tooltip of picture.querySelectorAll(":scope > title")) tooltip.remove();

  const drawn = legal.filter((move) => move.end);
  const pieces = new Map(drawn.filter((m) => m.start).map((m) => [place(m.start), m.start]));
  const layer = shape("g", {});

  const aim = shape("g", { class: "aim" });
  let picked, aimed;
  const targets = () => drawn.filter(({ start }) => !start || place(start) === picked);

  function aimAt(move) {
    const { x, y } = move.end;
    const cross = shape("path", { d: `M0 ${y}H${width}M${x} 0V${height}` });
    aim.replaceChildren(trail(move, "trail"), ...(move === aimed ? [cross, outline(move.end, {})] : []));
  }

  function choose(move, { pointerType }) {
    const isSmall = 2 * move.end.radius * picture.getScreenCTM().a < FINGER;
    if (pointerType !== "touch" || !isSmall || move === aimed) return onMove(move.move);
    aimAt((aimed = move));
    holder.dataset.aiming = `Tap ${move.end.name} again to play it`;
  }

  function pick(key) {
    [picked, aimed] = [key, null];
    aim.replaceChildren();
    delete holder.dataset.aiming;
    const starts = [...pieces].map(([key, spot]) =>
      button(spot, key === picked ? "picked" : "movable", () => pick(key === picked ? null : key)));
    // They come last, so that a beetle's climb wins over picking up the piece beneath.
    const ends = targets().map((move) => Object.assign(
      button(move.end, move.start ? "target" : "open", (event) => choose(move, event)),
      { onmouseenter: () => aimed || aimAt(move), onmouseleave: () => aimed || aim.replaceChildren() }));
    layer.replaceChildren(...starts, ...ends);
    layer.querySelector(".picked")?.focus({ preventScroll: true });
  }

  // A tap between the round spots goes to the nearest, if that is close.
  function miss(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    const away = ({ end }) => Math.hypot(end.x - x, end.y - y) / end.radius;
    const [nearest] = targets().sort((a, b) => away(a) - away(b));
    if (event.pointerType === "touch" && nearest && away(nearest) < 1.5) choose(nearest, event);
    else pick(null);
  }

  const markers = advised.flatMap((text, rank) =>
    drawn.filter(({ move }) => move === text).map((move) => marker(move, rank)));
  picture.append(layer, aim, ...markers.reverse());
  picture.addEventListener("click", miss);
  holder.replaceChildren(picture);
  pick(null);
  // After a move by keyboard, Tab goes on from the board and not from the top of the page.
  if (document.activeElement === document.body) holder.focus({ preventScroll: true });
}
