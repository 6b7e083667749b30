// The size of the board. Where its pieces would be too small to tell apart, it is larger than its frame and scrolls.

import { $ } from "./elements.js";

// In pixels across. A finger needs more than a mouse.
const leastPiece = () => (matchMedia("(pointer: coarse), (max-width: 760px)").matches ? 32 : 24);

const frame = $("board");
let shown, wantsWhole = false;

function fit() {
  if (!shown) return;
  const { picture, width, height, pieces: [piece] } = shown;
  const across = piece && piece.spot.radius * (piece.spot.is_hexagon ? Math.sqrt(3) : 2);
  const needed = piece ? leastPiece() / across : 0;
  frame.style.setProperty("--shape", height / width);
  frame.style.setProperty("--least-height", `${Math.ceil(needed * height)}px`);
  const fitting = Math.min(frame.offsetWidth / width, frame.offsetHeight / height);
  const scale = wantsWhole ? fitting : Math.max(fitting, needed);
  Object.assign(picture.style, { width: `${Math.floor(scale * width)}px`, height: `${Math.floor(scale * height)}px` });
  $("zoom").hidden = needed <= fitting;
  $("zoom").textContent = wantsWhole ? "Zoom in" : "See all";
}

// Scrolls no further than it must, to leave some room around the spot.
function reveal({ x, y, radius }) {
  const matrix = shown.picture.getScreenCTM();
  const point = new DOMPoint(x, y).matrixTransform(matrix);
  const { left, right, top, bottom } = frame.getBoundingClientRect();
  const room = 3 * radius * matrix.a;
  const beyond = (at, low, high) => Math.min(at - room - low, 0) + Math.max(at + room - high, 0);
  frame.scrollBy(beyond(point.x, left, right), beyond(point.y, top, bottom));
}

function centreOn([across, down]) {
  frame.scrollTo(across * frame.scrollWidth - frame.clientWidth / 2, down * frame.scrollHeight - frame.clientHeight / 2);
}

const centre = () => [
  (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth,
  (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight,
];

function refit() {
  const before = centre();
  fit();
  centreOn(before);
}

// The view stays where it was, unless the last move would be out of it.
export function mount(picture, width, height, pieces) {
  const before = centre();
  shown = { picture, width, height, pieces };
  frame.replaceChildren(picture);
  fit();
  centreOn(before);
  const last = pieces.find(({ is_last }) => is_last);
  if (last) reveal(last.spot);
}

new ResizeObserver(() => requestAnimationFrame(refit)).observe(frame);
$("zoom").onclick = () => {
  wantsWhole = !wantsWhole;
  refit();
};
