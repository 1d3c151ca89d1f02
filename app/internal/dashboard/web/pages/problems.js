import { filtersOf } from '../address.js';
import { choice, filters, paged, pager, pageSize } from '../controls.js';
import { counted } from '../counts.js';
import { day, plural } from '../format.js';
import { ask, card, grid, heading, noReviews } from '../panel.js';
import { areaList, noProblems, problemList, unreadNote } from '../problem.js';

/** @type {Page} */
export default function (query, signal) {
  const chosen = filtersOf(query);
  const list = card(query.sort === 'rising' ? 'Rising' : 'Most reported', '', 8);
  const areas = card('Whose fault', 'Reviews that complain about each. Choose one for its problems.', 4);
  ask('problems', { ...chosen, sort: query.sort, ...paged(query) }, signal, [list, areas], (page) => {
    const all = counted(page.reviews, { ...chosen, problem: '', complaint: '' }, plural(page.reviews, 'review'));
    const mix =
      query.product.length === 1 ? '' : ' Over several products, that can also be a change in which are reviewed.';
    list.say([
      'Shares are of ',
      all,
      '.',
      page.recent_from && ` Rising compares those since ${day(page.recent_from)} with those before.${mix}`,
    ]);
    list.show(
      pager(query, page.problems),
      page.problems.length ? problemList(page, chosen, pageSize) : noProblems(page, chosen),
      unreadNote(page),
      pager(query, page.problems),
    );
    areas.show(page.reviews ? areaList(page, chosen) : noReviews(chosen));
  });
  return [
    heading('Problems', 'Complaints in different words, counted as one.'),
    filters(query, signal, { controls: choice(query, 'sort', 'Order', [['reviews', 'Most reported'], 'rising']) }),
    grid(list, areas),
  ];
}
