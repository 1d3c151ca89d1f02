import { filtersOf, pick } from '../address.js';
import { choice, filters, paged, pager, pageSize, removable, search } from '../controls.js';
import { ask, card, grid, heading, noReviews } from '../panel.js';
import { reviewList } from '../review.js';

export default function (query, signal) {
  const chosen = { ...filtersOf(query), ...pick(query, 'term', 'aspect', 'label', 'rating', 'level', 'sort') };
  const terms = (query.term ?? '').split(',').map((term) => term.trim()).filter(Boolean);
  const list = card(query.sort === 'disagreement' ? 'Furthest from their stars first' : 'Newest first');
  ask('reviews', { ...chosen, ...paged(query) }, signal, [list], ({ reviews }) =>
    list.show(reviews.length ? reviewList(reviews.slice(0, pageSize), { terms }) : noReviews(chosen), pager(query, reviews)));
  return [
    heading('Reviews'),
    filters(query, choice(query, 'label', 'Verdict', [['', 'All'], 'negative', 'positive']), search(query, 'term', 'A word or a pair'),
      removable(query, 'aspect', 'Aspect'), removable(query, 'rating', 'Stars'), removable(query, 'level', 'Level')),
    grid(list),
  ];
}
