import { el, fill } from '../dom.js';
import { alertFilters, filtersOf, link } from '../address.js';
import { alertList } from '../alert.js';
import { aspectList, faults, noAspects, praise } from '../aspect.js';
import { filters, periodChoice } from '../controls.js';
import { count, day, fixed, negativeShare, percent, productName } from '../format.js';
import { unreadNotice } from '../language.js';
import { ask, card, grid, heading, noReviews, note, tile } from '../panel.js';
import { reviewList } from '../review.js';
import { termList } from '../term.js';
import { trendCards } from '../trend.js';

function tiles(p = {}, overall) {
  return [
    tile('Reviews', count(p.reviews), p.reviews && (p.undated_reviews === p.reviews ? 'none has a date' : `the last on ${day(p.last_review_time)}`)),
    tile('Negative', percent(negativeShare(p)), p.reviews && `${percent(overall)} for all products`),
    tile('Sentiment', fixed(p.mean_score), 'from 0 to 1'),
    tile('Stars', fixed(p.mean_rating, 1), 'from 1 to 5'),
  ];
}

const shownAspects = 5;

// opinions returns the cards of what the product's customers fault and praise.
function opinions(chosen, signal) {
  return [['Customers fault', 'worst', 'negative', faults], ['Customers praise', 'best', 'positive', praise]].map(([title, sort, side, keep]) => {
    const list = card(title, el('a', { href: link('/aspects', chosen) }, 'All its aspects'), 6);
    ask('aspects', { ...chosen, sort, limit: 3 * shownAspects }, signal, [list], ({ aspects, about_product: about }) => {
      const kept = keep(aspects).slice(0, shownAspects);
      list.show(kept.length ? aspectList(kept, side, chosen) : aspects.length || about.mentions ? note('Nothing stands out.') : noAspects());
    });
    return list;
  });
}

export default function (query, signal) {
  if (!query.product) return [heading('No product'), note('Choose one from the ', el('a', { href: '/products' }, 'products'), '.')];
  const chosen = filtersOf(query);
  const [top, figures] = [heading(query.product), el('.tiles', tiles())];
  const trend = trendCards([12, 6, 6]);
  const alerts = Object.assign(card('Alerts'), { hidden: true });
  const terms = card('Complaint terms', 'Share of its negative reviews that use each.', 4);
  const reviews = card('Latest reviews', '', 8);

  ask('products', chosen, signal, [], ({ products: [p], negative_share }) => {
    fill(figures, tiles(p, negative_share));
    if (!p?.product_title) return;
    fill(top, el('h1', { dir: 'auto' }, productName(p)), el('p', p.product_id));
    document.title = `${productName(p)} · sentistream`;
  });
  ask('alerts', alertFilters(query), signal, trend.cards, (found) => {
    alerts.hidden = !found.alerts.length;
    alerts.show(alertList(found.alerts));
    const bands = found.alerts.map((a) => [a.started_at, a.ended_at]);
    ask('trends', { ...chosen, by: query.by }, signal, trend.cards, (windows) => trend.draw(windows, chosen, bands));
  });
  ask('keywords', { ...chosen, stem: true, specific: true }, signal, [terms], ({ negative, read }) => {
    const share = (t) => t.negative / read.negative;
    terms.show(negative.length
      ? termList(negative, { filters: { ...chosen, label: 'negative' }, tone: 'bad', share, describe: (t) => percent(share(t)) })
      : note('No term stands out in its negative reviews.'));
  });
  ask('reviews', { ...chosen, limit: 8 }, signal, [reviews], (page) => reviews.show(page.reviews.length
    ? [reviewList(page.reviews, { product: false }), el('nav.pager',
      el('a.chip', { href: link('/reviews', { ...chosen, label: 'negative' }) }, 'Negative ones →'), el('a.chip', { href: link('/reviews', chosen) }, 'All →'))]
    : noReviews(chosen)));
  return [top, filters(query, periodChoice(query)), unreadNotice(alertFilters(query), signal), figures, grid(opinions(chosen, signal), alerts, trend.cards, terms, reviews)];
}
