import { el } from '../dom.js';
import { filtersOf, pick, productLink } from '../address.js';
import { choice, filters, paged, pager, pageSize, search } from '../controls.js';
import { count, day, fixed, negativeShare, percent, productName, recently } from '../format.js';
import { ask, card, grid, heading, meter, noReviews, note, table } from '../panel.js';

const titles = { worst: 'Worst', best: 'Best', falling: 'Falling fastest', reviews: 'Most reviewed' };

const unnamed = () => note('No stored review has a product id. If a file has one that was missed, name it with ', el('code', '--column product=NAME'));

export default function (query, signal) {
  const list = card(titles[query.sort] ?? titles.worst, 'A product with few reviews is drawn towards the average, so three do not outrank three hundred.');
  const chosen = { ...filtersOf(query), ...pick(query, 'search') };
  ask('products', { ...chosen, sort: query.sort, ...paged(query) }, signal, [list], ({ products, recent_from: since, sort }) => {
    if (!products.length) return list.show(sort === 'falling' ? note('No product here is falling.') : Object.values(chosen).some(Boolean) ? noReviews(chosen) : unnamed(), pager(query, products));
    const lately = (p) => p.recent_reviews > p.recent_unscored &&
      [el(p.adjusted_rise > 0.05 ? 'b.worse' : 'span', percent(negativeShare(recently(p)))), el('small', `of ${count(p.recent_reviews - p.recent_unscored)}`)];
    list.show(table([
      { name: 'Product', cell: (p) => [el('a.name', { href: productLink(p.product_id, query), dir: 'auto' }, productName(p)), p.product_title && el('small', p.product_id)] },
      { name: 'Reviews', kind: 'number', cell: (p) => count(p.reviews) },
      { name: 'Negative', kind: 'number', cell: (p) => el('.gauge', meter(negativeShare(p), 'bad'), el('span', percent(negativeShare(p)))) },
      since && { name: `Since ${day(since)}`, kind: sort === 'falling' ? 'number' : 'number wide', cell: lately },
      { name: 'Sentiment', kind: 'number wide', cell: (p) => fixed(p.mean_score) },
      { name: 'Stars', kind: 'number wide', cell: (p) => fixed(p.mean_rating, 1) },
      { name: 'Last review', kind: 'number wide', cell: (p) => (p.undated_reviews === p.reviews ? 'undated' : day(p.last_review_time)) },
    ].filter(Boolean), products.slice(0, pageSize)), pager(query, products));
  });
  return [
    heading('Products'),
    filters(query, choice(query, 'sort', 'Order', ['worst', 'best', 'falling', ['reviews', 'Most reviewed']]), search(query, 'search', 'Search by name or id')),
    grid(list),
  ];
}
