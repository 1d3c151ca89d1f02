import { filtersOf } from '../address.js';
import { filters, periodChoice } from '../controls.js';
import { ask, grid, heading } from '../panel.js';
import { trendCards } from '../trend.js';

/** @type {Page} */
export default function (query, signal) {
  const { cards, draw } = trendCards([12, 6, 6]);
  ask('trends', { ...filtersOf(query), by: query.by }, signal, cards, (trend) => draw(trend, filtersOf(query)));
  return [
    heading('Trends', 'By the day on which each review was written.'),
    filters(query, signal, { controls: periodChoice(query) }),
    grid(cards),
  ];
}
