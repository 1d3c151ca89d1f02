// Pictures that are not over time: points and lines on two axes, in SVG.
import { el, fill } from './dom.js';
import { short } from './format.js';

// svg is el for SVG. An attribute that is null is left out, and a title shows on hovering.
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) if (value != null) element.setAttribute(name, value);
  return fill(element, children);
}

// hue is the colour of the nth of some things, from 1.
export const hue = (n) => `var(--hue-${((n - 1) % 10) + 1})`;
export const swatch = (colour) => el('i.swatch', { style: { background: colour } });
export const key = (entries) =>
  el(
    '.legend',
    entries.map(([colour, label]) => el('span', swatch(colour), el('bdi', label))),
  );

// picture calls draw with its width, and again when that changes, so that text keeps its size.
export function picture(label, height, draw) {
  const frame = el('.plot', { role: 'img', ariaLabel: label, style: { height: `${height}px` } });
  const resizes = new ResizeObserver(() =>
    frame.isConnected
      ? fill(frame, svg('svg', { width: frame.clientWidth, height }, draw(frame.clientWidth)))
      : resizes.disconnect(),
  );
  resizes.observe(frame);
  return frame;
}

// scale maps values onto from..to, between round marks. On a log scale those are powers of ten.
function scale(values, { log }, from, to) {
  const place = log ? Math.log10 : (v) => v;
  const [least, most] = [Math.min(...values.map(place)), Math.max(...values.map(place))];
  const rough = (most - least || 1) / Math.max(Math.abs(to - from) / 55, 3);
  const step = log ? 1 : [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(rough))).find((s) => s >= rough);
  const first = Math.floor(least / step);
  const steps = Math.max(Math.ceil(most / step) - first, 1);
  const marks = Array.from({ length: steps + 1 }, (_, i) => (first + i) * step);
  return {
    marks: marks.map((m) => (log ? 10 ** m : Number(m.toPrecision(6)))),
    at: (v) => from + ((to - from) * (place(v) / step - first)) / steps,
  };
}

const markText = (n) => (Math.abs(n) < 1000 ? String(n) : short(n));

// plot draws points of {x, y, colour, radius, title}. An axis is {label, log, whole}. With line, they are joined.
export function plot(points, { x, y, line = false, height = 240 }) {
  return picture(`${y.label} against ${x.label}`, height, (width) => {
    const [left, right, top, bottom] = [54, width - 16, 10, height - 42];
    const [across, up] = [
      scale(
        points.map((p) => p.x),
        x,
        left,
        right,
      ),
      scale(
        points.map((p) => p.y),
        y,
        bottom,
        top,
      ),
    ];
    const text = (words, attributes) => svg('text', { 'text-anchor': 'middle', ...attributes }, words);
    return [
      up.marks.map((m) => [
        svg('line', { x1: left, x2: right, y1: up.at(m), y2: up.at(m) }),
        text(markText(m), { x: left - 8, y: up.at(m) + 4, 'text-anchor': 'end' }),
      ]),
      across.marks
        .filter((m) => !x.whole || Number.isInteger(m))
        .map((m) => text(markText(m), { x: across.at(m), y: bottom + 18 })),
      text(x.label, { x: (left + right) / 2, y: height - 4 }),
      text(y.label, { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }),
      line && svg('polyline', { points: points.map((p) => `${across.at(p.x)},${up.at(p.y)}`).join(' ') }),
      points.map((p) =>
        svg(
          'circle',
          {
            cx: across.at(p.x),
            cy: up.at(p.y),
            r: p.radius ?? 3,
            fill: p.colour ?? 'var(--accent)',
            opacity: line ? null : 0.65,
          },
          p.title && svg('title', {}, p.title),
        ),
      ),
    ];
  });
}
