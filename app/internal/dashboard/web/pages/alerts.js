import { el } from '../dom.js';
import { alertFilters, here } from '../address.js';
import { alertList } from '../alert.js';
import { choice, filters, paged, pager, pageSize } from '../controls.js';
import { ask, card, grid, heading, note } from '../panel.js';

const lists = {
  current: ['Firing now', 'Click an aspect or a term for its reviews.', { status: 'firing', activity: 'current' }],
  quiet: ['Gone quiet', 'These never resolved, as their products have had no review for 90 days or more.', { status: 'firing', activity: 'quiet' }],
  resolved: ['Resolved', 'Complaints went back to what they were.', { status: 'resolved' }],
};

export default function (query, signal) {
  const chosen = Object.hasOwn(lists, query.show) ? [query.show] : Object.keys(lists);
  const cards = chosen.map((name) => {
    const [title, about, narrower] = lists[name];
    const list = card(title, about);
    const most = query.show ? pageSize : 5;
    ask('alerts', { ...alertFilters(query), ...narrower, ...paged(query), limit: most + 1 }, signal, [list], ({ alerts }) => list.show(
      alerts.length ? alertList(alerts.slice(0, most)) : note('None here. A product needs 25 reviews before it can have an alert.'),
      query.show ? pager(query, alerts) : alerts.length > most && el('nav.pager', el('a.chip', { href: here({ show: name }) }, 'More →'))));
    return list;
  });
  return [
    heading('Alerts', 'When a product’s share of negative reviews rose beyond chance, against its own past.'),
    filters(query, choice(query, 'show', 'Status', [['', 'All'], ...Object.entries(lists).map(([name, [title]]) => [name, title])])),
    grid(cards),
  ];
}
