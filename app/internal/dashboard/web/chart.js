// Charts over time, drawn by uPlot.

import { currentQuery, go, here } from './address.js';
import { el, fill } from './dom.js';
import { isoDay, periods } from './format.js';
import { note } from './panel.js';

let library;

function load() {
  const sheet = el('link', { rel: 'stylesheet', href: '/lib/uplot.css' });
  const styled = new Promise((resolve, reject) => Object.assign(sheet, { onload: resolve, onerror: reject }));
  document.head.prepend(sheet);
  return Promise.all([import('/lib/uplot.js'), styled]).then(([module]) => module.default);
}

const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const seconds = (time) => new Date(time).getTime() / 1000;

function next(start, by, steps = 1) {
  const date = new Date(1000 * start);
  const months = { month: 1, year: 12 }[by];
  if (months) return date.setUTCMonth(date.getUTCMonth() + steps * months) / 1000;
  return start + steps * { second: 1, minute: 60, day: 86400, week: 7 * 86400 }[by];
}

// columns gives every period from the first row to the last a place, so that a period without reviews shows as a gap.
function columns(rows, by, series) {
  const byStart = new Map(rows.map((row) => [seconds(row.window_start), row]));
  const starts = [];
  for (let t = seconds(rows[0].window_start); t <= seconds(rows.at(-1).window_start); t = next(t, by)) starts.push(t);
  return [starts, ...series.map((s) => starts.map((t) => (byStart.has(t) ? s.value(byStart.get(t)) : null)))];
}

// Each tick's label by the step between ticks, and beneath it the year or the day where that changes.
const year = '\n{YYYY}';
const dayOfMonth = '\n{D} {MMM}';
const ticks = [
  [365 * 86400, '{YYYY}', null, null, null, null, null, null, 1],
  [28 * 86400, '{MMM}', year, null, null, null, null, null, 1],
  [86400, '{D} {MMM}', year, null, null, null, null, null, 1],
  [60, '{HH}:{mm}', dayOfMonth, null, dayOfMonth, null, null, null, 1],
  [1, '{HH}:{mm}:{ss}', null, null, null, null, null, null, 1],
];
const tickSteps = [
  10,
  30,
  60,
  120,
  300,
  600,
  1800,
  3600,
  6 * 3600,
  ...[1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825, 3650].map((d) => d * 86400),
];

function axes({ by, format, right }) {
  const plain = {
    stroke: token('muted'),
    font: `12px ${token('font')}`,
    ticks: { show: false },
    grid: { stroke: token('line'), width: 1 },
  };
  const value = (scale, text) => ({
    ...plain,
    scale,
    size: 50,
    space: 36,
    values: (_, marks) => marks.map((m) => text(m)),
  });
  const incrs = tickSteps.filter((step) => step >= 0.9 * next(0, by));
  return [
    {
      ...plain,
      grid: { show: false },
      size: by === 'second' || by === 'year' ? 26 : 42,
      space: 70,
      values: ticks,
      incrs,
    },
    value('y', format),
    ...(right ? [{ ...value('right', right.format), side: 1, size: 38, grid: { show: false } }] : []),
  ];
}

function shade(plot, bands) {
  const { ctx, bbox } = plot;
  ctx.save(); // uPlot remembers the last style that it set, and would draw its labels in this one
  ctx.fillStyle = `${token('bad')}22`;
  for (const [from, to] of bands) {
    const [left, right] = [from, to].map((t) =>
      Math.min(Math.max(plot.valToPos(seconds(t), 'x', true), bbox.left), bbox.left + bbox.width),
    );
    ctx.fillRect(left, bbox.top, Math.max(right - left, 3), bbox.height);
  }
  ctx.restore();
}

function zoom(plot, by) {
  const { left, width } = plot.select;
  if (width < 5) return;
  const starts = plot.data[0];
  const [first, last] = [left, left + width].map((x) => starts[plot.posToIdx(x)]);
  // Whole periods can reach beyond the range that is shown.
  const { from = '', to } = currentQuery();
  const [start, end] = [isoDay(1000 * first), isoDay(1000 * (next(last, by) - 1))];
  const startsLater = from > start;
  const endsSooner = to && to < end;
  go(here({ from: startsLater ? from : start, to: endsSooner ? to : end }));
}

// alone keeps the points that no line reaches, where a chart is too dense to show every point.
function alone(plot, series, shown) {
  if (shown) return null;
  const values = plot.data[series];
  return [...values.keys()].filter((i) => values[i] != null && values[i - 1] == null && values[i + 1] == null);
}

function options(uPlot, spec, legend) {
  const { by, series, range = (max) => [0, max > 0 ? 1.08 * max : 1], right, bands = [], least = 1 } = spec;
  // A window is drawn at its start, so a band moves back by half of one to lie over the windows that it covers.
  const half = (1000 * next(0, by)) / 2;
  const shifted = bands.map((band) => band.map((t) => new Date(t).getTime() - half));
  const span = ({ data: [starts] }) => {
    const [first, last] = [Math.min(starts[0], next(starts.at(-1), by, 1 - least)), starts.at(-1)];
    return [(first + next(first, by, -1)) / 2, (last + next(last, by)) / 2];
  };
  return {
    tzDate: (t) => uPlot.tzDate(new Date(1000 * t), 'Etc/UTC'),
    padding: [10, right ? 0 : 16, 0, 0],
    legend: { show: false },
    cursor: {
      y: false,
      sync: { key: by, filters: { pub: (type) => type === 'mousemove' || type === 'mouseleave' } },
      drag: { x: !!spec.zoom, setScale: false },
    },
    scales: { x: { range: span }, y: { range: (_, min, max) => range(max, min) }, right: { range: right?.range } },
    axes: axes(spec),
    series: [
      {},
      ...series.map((s) => ({
        scale: s.right ? 'right' : 'y',
        stroke: token(s.colour),
        ...(s.bars
          ? {
              fill: token(s.colour),
              width: 0,
              paths: uPlot.paths.bars({ size: [0.76, 56, 1] }),
              points: { show: false },
            }
          : {
              fill: s.area && `${token(s.colour)}1f`,
              width: 2,
              dash: s.dash && [5, 4],
              points: { size: 5, space: 14, filter: alone, fill: token(s.colour) },
            }),
      })),
    ],
    hooks: {
      drawClear: [(plot) => shade(plot, shifted)],
      setCursor: [legend],
      setData: [legend],
      setSelect: [(plot) => zoom(plot, by)],
    },
  };
}

// chart draws rows that have a window_start. A series is {label, value, colour, format}, and may set bars, area, dash
// or right. spec.least is the fewest periods to show. With spec.zoom, dragging sets the range in the address.
// Its update method draws other rows.
export function chart(rows, spec) {
  const { by, series, height = 220 } = spec;
  const key = el('.key');
  const canvas = el('.plot', {
    role: 'img',
    ariaLabel: `${series.map((s) => s.label).join(' and ')} by ${by}`,
    style: { height: `${height}px` },
  });
  const figure = el('figure.chart', key, canvas);
  const legend = ({ cursor: { idx }, data }) =>
    fill(
      key,
      series.map((s, i) =>
        el(
          'span',
          el('i', { style: { background: `var(--${s.colour})` } }),
          s.label,
          idx != null && el('b', s.format(data[i + 1][idx])),
        ),
      ),
      idx != null && data[0][idx] != null && el('time', periods[by](1000 * data[0][idx])),
    );
  let plot;
  figure.update = (newer) => {
    rows = newer;
    plot?.setData(columns(rows, by, series));
  };
  library ??= load();
  library.then(
    (uPlot) => {
      plot = new uPlot(
        { ...options(uPlot, spec, legend), width: canvas.clientWidth, height },
        columns(rows, by, series),
        canvas,
      );
      const resizes = new ResizeObserver(() => {
        if (canvas.isConnected) return plot.setSize({ width: canvas.clientWidth, height });
        resizes.disconnect();
        plot.destroy();
      });
      resizes.observe(canvas);
    },
    () =>
      fill(
        figure,
        note('The chart library could not be fetched. The server’s log says why; reload once that is fixed.'),
      ),
  );
  return figure;
}
