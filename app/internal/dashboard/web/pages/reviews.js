import { filtersOf } from '../address.js';
import { choice, filters, paged, pager, pageSize, search } from '../controls.js';
import { el } from '../dom.js';
import { plural } from '../format.js';
import { ask, card, grid, heading, noReviews } from '../panel.js';
import { reviewList } from '../review.js';

/** @type {Page} */
export default function (query, signal) {
  const chosen = filtersOf(query);
  const list = card(query.sort === 'disagreement' ? 'Furthest from their stars first' : 'Newest first');
  ask('reviews', { ...chosen, sort: query.sort, ...paged(query) }, signal, [list], ({ reviews, total, mentions }) => {
    list.say(
      el('b.total', plural(total, 'review'), mentions > 0 && `, with ${plural(mentions, 'mention')} of the aspect`),
    );
    if (!reviews.length) return list.show(noReviews({ ...chosen, sort: query.sort }), pager(query, reviews));
    list.show(
      pager(query, reviews),
      reviewList(reviews.slice(0, pageSize), { filters: chosen }),
      pager(query, reviews),
    );
  });
  const controls = [
    choice(query, 'label', 'Verdict', [['', 'All'], 'negative', 'positive']),
    search(query, 'term', 'Words or a phrase'),
  ];
  const shown = ['negative', 'positive'].includes(query.label) ? ['term', 'label'] : ['term'];
  return [heading('Reviews'), filters(query, signal, { controls, shown }), grid(list)];
}
