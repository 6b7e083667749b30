// Making elements, of the page and of its pictures.

export const $ = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export const button = (label, onclick) => Object.assign(element("button", label), { type: "button", onclick });

export const parsed = (svg) => new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;

export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function outline({ x, y, radius, is_hexagon }, attributes) {
  if (!is_hexagon) return shape("circle", { cx: x, cy: y, r: radius, ...attributes });
  const angles = [0, 1, 2, 3, 4, 5].map((corner) => (corner * Math.PI) / 3);
  const points = angles.map((a) => `${x + radius * Math.sin(a)},${y + radius * Math.cos(a)}`);
  return shape("polygon", { points: points.join(" "), ...attributes });
}

export const trail = (spots) => shape("polyline", { class: "trail", points: spots.map(({ x, y }) => `${x},${y}`).join(" ") });
