// The first page: what goes wrong, for which product, and since when.

import { alertFilters, filtersOf, link, productLink } from '../address.js';
import { alertList, moreAlerts } from '../alert.js';
import { filters } from '../controls.js';
import { counted } from '../counts.js';
import { el, fill } from '../dom.js';
import { negativeShare, percent, plural, productName } from '../format.js';
import { unreadNotice } from '../language.js';
import { ask, card, grid, heading, noReviews, note, showEmpty, table } from '../panel.js';
import { areaList, noProblems, problemChips, problemList, unreadNote } from '../problem.js';
import { arriving, keepAsking, redrawing } from '../refresh.js';

const shownAlerts = 4;
const shownProblems = 6;
const shownProducts = 5;

const answer = (route, query, signal) => new Promise((resolve) => ask(route, query, signal, [], resolve));

function alerts(query, signal) {
  const target = card('Alerts', 'Reports of danger, and then the largest rises beyond chance.', 6);
  const draw = redrawing(target, (page) =>
    page.total
      ? [alertList(page.alerts, { examples: 1 }), moreAlerts(page, { ...alertFilters(query), show: 'current' })]
      : el('p.aside', 'No product with recent reviews has an alert.'),
  );
  keepAsking(
    'alerts',
    { ...alertFilters(query), status: 'firing', activity: 'current', sort: 'worst', limit: shownAlerts },
    signal,
    target,
    draw,
  );
  return target;
}

// problems returns the card of the commonest problems and that of the areas. It also fills in the number of reviews.
function problems(chosen, signal, total) {
  const list = card('Most reported problems', el('a', { href: link('/problems', chosen) }, 'All problems'), 6);
  const areas = card('Whose fault', 'Reviews that complain about each.', 4);
  const drawAreas = redrawing(areas, (page) => (page.reviews ? areaList(page, chosen) : noReviews(chosen)));
  const drawList = redrawing(list, (page) => {
    fill(total, page.reviews > 0 && counted(page.reviews, chosen, plural(page.reviews, 'review')));
    drawAreas(page);
    return [page.problems.length ? problemList(page, chosen) : noProblems(page, chosen), unreadNote(page)];
  });
  keepAsking('problems', { ...chosen, limit: shownProblems }, signal, list, drawList, [areas]);
  return [list, areas];
}

function productTable(list, chosen) {
  const of = (p) => ({ ...chosen, product: p.product_id });
  return table(
    [
      {
        name: 'Product',
        cell: (p) => [
          el('a.name', { href: productLink(p.product_id, chosen), dir: 'auto' }, productName(p)),
          el('small', counted(p.reviews, of(p), plural(p.reviews, 'review'))),
        ],
      },
      {
        name: 'Negative',
        kind: 'number',
        cell: (p) => counted(p.negative, { ...of(p), label: 'negative' }, percent(negativeShare(p))),
      },
      {
        name: 'Problems',
        kind: 'spread',
        cell: (p) =>
          problemChips(
            p.problems.filter((problem) => problem.reviews > 1),
            of(p),
          ),
      },
    ],
    list,
  );
}

function products(chosen, signal) {
  const target = card('Worst products', el('a', { href: link('/products', chosen) }, 'All products'), 8);
  const draw = redrawing(target, (list) => productTable(list, chosen));
  keepAsking('products', { ...chosen, sort: 'worst', limit: shownProducts }, signal, target, async (page) => {
    const list = page.products.filter((p) => p.negative > 0);
    if (!list.length) return showEmpty(target, chosen, signal, note('No product has a negative review.'));
    const rows = [];
    for (const p of list) {
      const { problems } = await answer('problems', { ...chosen, product: p.product_id, limit: 2 }, signal);
      rows.push({ ...p, problems });
    }
    draw(rows);
  });
  return target;
}

function newest(chosen, signal) {
  const target = card('Newest reviews', 'By the day on which each was written.');
  const draw = arriving(target, chosen);
  keepAsking('reviews', { ...chosen, limit: 10 }, signal, target, (page) => draw(page.reviews));
  return target;
}

/** @type {Page} */
export default function (query, signal) {
  const chosen = filtersOf(query);
  const total = el('span');
  const [commonest, areas] = problems(chosen, signal, total);
  return [
    heading('What needs attention', total),
    filters(query, signal),
    unreadNotice(chosen, signal),
    grid(commonest, alerts(query, signal), products(chosen, signal), areas, newest(chosen, signal)),
  ];
}
