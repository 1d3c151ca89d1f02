import { alertFilters, filtersOf, link } from '../address.js';
import { alertList, moreAlerts } from '../alert.js';
import { aspectList, faults, noAspects, praise } from '../aspect.js';
import { filters, periodChoice } from '../controls.js';
import { counted } from '../counts.js';
import { el, fill } from '../dom.js';
import { day, fixed, negativeShare, percent, productName } from '../format.js';
import { unreadNotice } from '../language.js';
import { ask, card, grid, heading, noReviews, note, showEmpty, tile } from '../panel.js';
import { areaList, noProblems, problemList, unreadNote } from '../problem.js';
import { reviewList } from '../review.js';
import { trendCards } from '../trend.js';
import compare from './compare.js';

const shownProblems = 8;
const shownAspects = 5;
const shownAlerts = 3;

function tiles(chosen, p = {}, overall = null) {
  return [
    tile(
      'Reviews',
      counted(p.reviews, chosen),
      p.reviews && (p.undated_reviews === p.reviews ? 'none has a date' : `the last on ${day(p.last_review_time)}`),
    ),
    tile(
      'Negative',
      counted(p.negative, { ...chosen, label: 'negative' }, percent(negativeShare(p))),
      p.reviews && `${percent(overall)} for all products`,
    ),
    tile('Sentiment', fixed(p.mean_score), 'from 0 to 1'),
    tile('Stars', fixed(p.mean_rating, 1), 'from 1 to 5'),
  ];
}

// name is asked for without the filters, which may choose none of the product's reviews.
function name(id, signal) {
  const top = heading(id);
  ask('products', { product: id }, signal, [], ({ products: [p] }) => {
    fill(
      top,
      el('h1', { dir: 'auto' }, p ? productName(p) : id),
      el('p', p ? p.product_title && id : 'No stored review has this product id.'),
    );
    document.title = `${top.firstChild.textContent} · sentistream`;
  });
  return top;
}

function problems(chosen, signal) {
  const list = card('Problems', el('a', { href: link('/problems', chosen) }, 'All its problems'), 8);
  const areas = card('Whose fault', 'Reviews that complain about each.', 4);
  ask('problems', { ...chosen, limit: shownProblems }, signal, [list, areas], (page) => {
    list.show(page.problems.length ? problemList(page, chosen) : noProblems(page, chosen), unreadNote(page));
    areas.show(page.reviews ? areaList(page, chosen) : noReviews(chosen));
  });
  return [list, areas];
}

// opinions returns the cards of what the product's customers fault and praise.
function opinions(chosen, signal) {
  return [
    { title: 'Customers fault', sort: 'worst', side: 'negative', keep: faults },
    { title: 'Customers praise', sort: 'best', side: 'positive', keep: praise },
  ].map(({ title, sort, side, keep }) => {
    const list = card(title, el('a', { href: link('/aspects', chosen) }, 'All its aspects'), 6);
    ask('aspects', { ...chosen, sort, limit: 3 * shownAspects }, signal, [list], (page) => {
      const kept = keep(page.aspects).slice(0, shownAspects);
      if (kept.length) list.show(aspectList(kept, side, chosen));
      else showEmpty(list, chosen, signal, page.any_mentions ? note('Nothing stands out.') : noAspects());
    });
    return list;
  });
}

// alerts returns a card that shows only if the product has any of this kind.
function alerts(title, query, signal, kinds) {
  const target = Object.assign(card(title), { hidden: true });
  ask('alerts', { ...alertFilters(query), sort: 'worst', limit: 100 }, signal, [], (page) => {
    const ofKinds = page.alerts.filter((a) => kinds.includes(a.kind));
    target.hidden = !ofKinds.length;
    target.show(
      alertList(ofKinds.slice(0, shownAlerts)),
      ofKinds.length > shownAlerts && moreAlerts({ ...page, alerts: [] }, alertFilters(query)),
    );
  });
  return target;
}

function latest(chosen, signal) {
  const target = card('Latest reviews');
  ask('reviews', { ...chosen, limit: 8 }, signal, [target], ({ reviews }) =>
    target.show(
      reviews.length
        ? [
            reviewList(reviews, { product: false }),
            el(
              'nav.pager',
              el('a.chip', { href: link('/reviews', { ...chosen, label: 'negative' }) }, 'Negative ones →'),
              el('a.chip', { href: link('/reviews', chosen) }, 'All →'),
            ),
          ]
        : noReviews(chosen),
    ),
  );
  return target;
}

/** @type {Page} */
export default function (query, signal) {
  if (query.product.length !== 1)
    return query.product.length ? compare(query, signal) : [heading('No product'), filters(query, signal)];
  const chosen = filtersOf(query);
  const figures = el('.tiles', tiles(chosen));
  const trend = trendCards([12, 6, 6]);
  ask('products', chosen, signal, [], ({ products: [p], negative_share: overall }) =>
    fill(figures, tiles(chosen, p, overall)),
  );
  ask('alerts', { ...alertFilters(query), kind: 'sentiment' }, signal, trend.cards, (found) => {
    const bands = found.alerts.map((a) => [a.started_at, a.ended_at]);
    ask('trends', { ...chosen, by: query.by }, signal, trend.cards, (windows) => trend.draw(windows, chosen, bands));
  });
  return [
    name(query.product[0], signal),
    filters(query, signal, { controls: periodChoice(query) }),
    unreadNotice(chosen, signal),
    figures,
    grid(
      alerts('Reports of danger', query, signal, ['safety']),
      problems(chosen, signal),
      alerts('Rises beyond chance', query, signal, ['problem', 'sentiment']),
      opinions(chosen, signal),
      trend.cards,
      latest(chosen, signal),
    ),
  ];
}
