import { filtersOf, productLink } from '../address.js';
import { choice, filters, paged, pager, pageSize, search } from '../controls.js';
import { counted, since as recent } from '../counts.js';
import { el } from '../dom.js';
import { day, fixed, negativeShare, percent, productName, recently } from '../format.js';
import { ask, card, grid, heading, meter, note, showEmpty, table } from '../panel.js';

const titles = { worst: 'Worst', best: 'Best', falling: 'Falling fastest', reviews: 'Most reviewed' };

function whyNone(query) {
  if (query.sort === 'falling') return note('No product here is falling beyond chance.');
  if (query.search || query.offset) return note('No such products.');
  return note(
    'These reviews have no product id. If a file has one that was missed, name it with ',
    el('code', '--column product=NAME'),
  );
}

/** @type {Page} */
export default function (query, signal) {
  const list = card(
    titles[query.sort] ?? titles.worst,
    'A product with few reviews is drawn towards the average, so three do not outrank three hundred.',
  );
  const chosen = filtersOf(query);
  const of = (p) => ({ ...chosen, product: p.product_id });
  ask(
    'products',
    { ...chosen, search: query.search, sort: query.sort, ...paged(query) },
    signal,
    [list],
    ({ products, recent_from: since, sort }) => {
      if (!products.length) return showEmpty(list, chosen, signal, [whyNone(query), pager(query, products)]);
      const lately = (p) =>
        p.recent_reviews > p.recent_unscored && [
          el(sort === 'falling' ? 'b.worse' : 'span', percent(negativeShare(recently(p)))),
          el('small', 'of ', counted(p.recent_reviews, recent(since, of(p)))),
        ];
      list.show(
        pager(query, products),
        table(
          [
            {
              name: 'Product',
              cell: (p) => [
                el('a.name', { href: productLink(p.product_id, query), dir: 'auto' }, productName(p)),
                p.product_title && el('small', p.product_id),
              ],
            },
            { name: 'Reviews', kind: 'number', cell: (p) => counted(p.reviews, of(p)) },
            {
              name: 'Negative',
              kind: 'number',
              cell: (p) =>
                el(
                  '.gauge',
                  meter(negativeShare(p), 'bad'),
                  el('span', counted(p.negative, { ...of(p), label: 'negative' }, percent(negativeShare(p)))),
                ),
            },
            since && { name: `Since ${day(since)}`, kind: sort === 'falling' ? 'number' : 'number wide', cell: lately },
            { name: 'Sentiment', kind: 'number wide', cell: (p) => fixed(p.mean_score) },
            { name: 'Stars', kind: 'number wide', cell: (p) => fixed(p.mean_rating, 1) },
            {
              name: 'Last review',
              kind: 'number wide',
              cell: (p) => (p.undated_reviews === p.reviews ? 'undated' : day(p.last_review_time)),
            },
          ].filter(Boolean),
          products.slice(0, pageSize),
        ),
        pager(query, products),
      );
    },
  );
  return [
    heading('Products'),
    filters(query, signal, {
      controls: [
        choice(query, 'sort', 'Order', ['worst', 'best', 'falling', ['reviews', 'Most reviewed']]),
        search(query, 'search', 'Search by name or id'),
      ],
    }),
    grid(list),
  ];
}
