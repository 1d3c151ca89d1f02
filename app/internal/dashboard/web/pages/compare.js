import { aspectLink, filtersOf, problemLink, productLink } from '../address.js';
import { chart } from '../chart.js';
import { filters, periodChoice } from '../controls.js';
import { counted } from '../counts.js';
import { el } from '../dom.js';
import { finePercent, fixed, negativeShare, percent, productName } from '../format.js';
import { ask, card, grid, heading, note, table } from '../panel.js';
import { hue, swatch } from '../plot.js';
import { zoomHint } from '../trend.js';

const mostProducts = 6;

// sideBySide has a row for each of the rows, with its name and a cell for each product.
function sideBySide(products, query, rows, name, cell) {
  const columns = products.map((p, i) => ({
    name: el(
      'a.name',
      { href: productLink(p.product_id, query), dir: 'auto' },
      swatch(hue(i + 1)),
      ' ',
      productName(p),
    ),
    kind: 'number',
    cell: (row) => cell(row, i, { ...filtersOf(query), product: p.product_id }),
  }));
  return el(
    '.compared',
    { style: { '--products': products.length } },
    table([{ name: '', cell: name }, ...columns], rows),
  );
}

function trend({ by, products }) {
  const starts = [...new Set(products.flatMap((p) => p.windows.map((w) => w.window_start)))].sort();
  if (!starts.length) return note('None of these reviews has a date.');
  const series = products.map((p, i) => {
    const shares = new Map(p.windows.map((w) => [w.window_start, negativeShare(w)]));
    return {
      label: productName(p).slice(0, 24),
      value: (w) => shares.get(w.window_start) ?? null,
      colour: `hue-${i + 1}`,
      format: percent,
    };
  });
  return chart(
    starts.map((start) => ({ window_start: start })),
    { by, zoom: true, format: percent, series },
  );
}

const figures = {
  Reviews: (p, chosen) => counted(p.reviews, chosen),
  Negative: (p, chosen) => counted(p.negative, { ...chosen, label: 'negative' }, percent(negativeShare(p))),
  Stars: (p) => fixed(p.mean_rating, 1),
};

/** @type {Page} */
export default function (query, signal) {
  const top = [heading('Compare'), filters(query, signal, { controls: periodChoice(query) })];
  if (query.product.length < 2 || query.product.length > mostProducts) {
    const empty = card('Products side by side');
    empty.show(note(`Choose 2 to ${mostProducts} products above.`));
    return [...top, grid(empty)];
  }
  const totals = card('In all');
  const problems = card('Problems', 'The share of each product’s reviews that report it.', 6);
  const aspects = card('Aspects', 'The share of mentions that are negative, and how many mentions there are.', 6);
  const shares = card('Share of negative reviews', zoomHint());
  const cards = [totals, problems, aspects, shares];
  ask('compare', { ...filtersOf(query), by: query.by }, signal, cards, (c) => {
    const rowsOr = (rows, name, cell) =>
      rows.length ? sideBySide(c.products, query, rows, name, cell) : note('These reviews have none.');
    totals.show(
      rowsOr(
        Object.keys(figures),
        (name) => name,
        (name, i, chosen) => figures[name](c.products[i], chosen),
      ),
    );
    problems.show(
      rowsOr(
        c.problems,
        (p) => el('a.name', { href: problemLink(p.name, query), dir: 'auto' }, p.name),
        (p, i, chosen) =>
          counted(p.reviews[i], { ...chosen, problem: p.name }, finePercent(p.reviews[i] / c.products[i].reviews)),
      ),
    );
    aspects.show(
      rowsOr(
        c.aspects,
        (a) => el('a.name', { href: aspectLink(a.aspect, query), dir: 'auto' }, a.aspect),
        ({ aspect, mentions }, i, chosen) => [
          percent(mentions[i].negative / mentions[i].mentions),
          el('small', 'of ', counted(mentions[i].mentions, { ...chosen, aspect })),
        ],
      ),
    );
    shares.show(trend(c));
  });
  return [...top, grid(cards)];
}
